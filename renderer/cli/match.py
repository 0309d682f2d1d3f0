"""`spectray match`: the levels at which three primaries match a spectrum."""

import argparse
import json

from renderer.cli.source_options import add_source_arguments, source_keywords


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "match", metavar="SPECTRUM", help="a name, a file, an inline table, or a line such as 500nm"
    )
    add_matching_arguments(parser, required=True)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_matching_arguments(parser: argparse.ArgumentParser, required: bool) -> None:
    parser.add_argument(
        "--primaries", nargs=3, metavar=("A", "B", "C"), required=required, help="three spectra to match with"
    )
    parser.add_argument("--observer", help="whose match: a name, or a file of three responses (default 1931)")
    add_source_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    # `convert` shares this module's flags, and need not load the spectrum readers.
    from renderer.analysis.matching import match

    names, observer = arguments.primaries, arguments.observer or "1931"
    levels = match(arguments.match, names, observer, **source_keywords(arguments)).tolist()
    negative = [level < 0 for level in levels]
    if arguments.json:
        report = {"spectrum": arguments.match, "observer": observer, "primaries": names, "levels": levels}
        print(json.dumps(report | {"negative": negative, "out_of_gamut": any(negative)}, indent=2))
        return 0
    width = max(len(name) for name in [*names, "primary"])
    print(f"{'primary':{width}}  {'level':>12}")
    for name, level in zip(names, levels, strict=True):
        print(f"{name:{width}}  {level:12.6g}{'  negative' if level < 0 else ''}")
    if any(negative):
        print("Out of these primaries' gamut: a negative one must be added to the spectrum's side instead.")
    return 0
