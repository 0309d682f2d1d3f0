"""`spectray validate`."""

import argparse
import json
from pathlib import Path
from typing import Any

from renderer.cli.source_options import add_source_arguments, source_keywords
from renderer.errors import InputError
from renderer.files import require_writable
from renderer.files.inputs import note_input
from renderer.run.progress import say
from renderer.validation.html_report import verdict, write_report
from renderer.validation.results import HEADINGS, Section
from renderer.validation.suite import CASES, run_cases, summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    default = Path("output/validation.html")
    parser.add_argument(
        "-o", "--output", metavar="X.html", type=Path, default=default, help=f"the report ({default})"
    )
    parser.add_argument("--only", metavar="CASE", nargs="*", help=f"run just these of: {', '.join(CASES)}")
    parser.add_argument("--json", action="store_true", help="print the results for programs")
    own: dict[str, Any] = {"action": "extend", "nargs": "+", "default": [], "metavar": "FILE"}
    parser.add_argument(
        "--reflectance", **own, help="also check these; --column, --unit and --percent apply to them"
    )
    parser.add_argument("--lamp", "--illuminant", **own, help="under these (default: D65)")
    add_source_arguments(parser)


def _print_table(section: Section) -> None:
    rows = [
        [section.title, *HEADINGS[1:]],
        *([f"  {cells[0]}", *cells[1:]] for cells in (c.cells() for c in section.checks)),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    print(flush=True)


def run(arguments: argparse.Namespace) -> int:
    if arguments.output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{arguments.output}: the report's name must end in .html.")
    if arguments.only == [] and not (arguments.reflectance or arguments.lamp):
        raise InputError(
            "--only with no case leaves nothing to check. Name one, or give --reflectance or --lamp."
        )
    for source in (*arguments.reflectance, *arguments.lamp):
        note_input(source)  # so that the output is checked against it before the cases run
    require_writable(arguments.output)
    say("Validating. A first run also compiles the kernels, which takes some seconds.")
    on_section = (lambda _: None) if arguments.json else _print_table
    sections = run_cases(
        arguments.only, arguments.reflectance, arguments.lamp, on_section, **source_keywords(arguments)
    )
    write_report(arguments.output, sections)
    results = summary(sections)
    print(json.dumps(results | {"outputs": [str(arguments.output)]}) if arguments.json else verdict(sections))
    say(f"Wrote {arguments.output}")
    return 0 if results["passed"] else 1
