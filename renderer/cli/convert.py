"""`spectray convert`: colour values between spaces, their difference, and an RGB space's matrices."""

import argparse
import json
import re
from typing import Any

from renderer.cli import match
from renderer.color.conversion import ADAPTATIONS, GAMUT_MAPPINGS, Conversion, conversion, delta_e
from renderer.color.encodings import CIE_SPACES, SPACE_NAMES, find_encoding
from renderer.color.spaces import WHITES, Chromaticity, find_rgb_space
from renderer.errors import InputError

Report = tuple[dict[str, Any], list[str]]  # for programs, and for people

_GAMUT_NOTES = {"white": "brought inside", "clip": "clipped", "none": "left there"}
_COLOR_FLAGS = {"values", "--from", "--white", "--adaptation", "--rgb"}
# The flags of each job, under the one that asks for it. Any other is refused rather than ignored.
_JOBS = {
    "--match": {"--primaries", "--observer", "--column", "--unit", "--percent", "--decimal"},
    "--matrix": set(),
    "--delta-e": _COLOR_FLAGS,
    "values": _COLOR_FLAGS | {"--to", "--to-white", "--gamut"},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Unaided, argparse takes -1e-3 and -1,2,3 for flags.
    parser._negative_number_matcher = re.compile(r"-[\d.]")
    parser.epilog = (
        f"Spaces: {', '.join(SPACE_NAMES)}. Your own RGB space is xr,yr,xg,yg,xb,yb,xw,yw. "
        "After any RGB space, :linear, :srgb, :rec709 or a gamma such as :2.2 sets its curve."
    )
    add = parser.add_argument
    add("values", nargs="*", help="one colour: numbers parted by spaces or commas, or '#rrggbb'")
    add("--from", metavar="SPACE", help="the space of the values; '#rrggbb' needs none")
    add("--to", metavar="SPACE", help="the space to convert to; all of them if absent")
    add("--white", help="of a CIE space: a name, x,y or X,Y,Z (default: the RGB space's, else D65)")
    add("--to-white", metavar="WHITE", help="another white for a CIE target")
    add("--adaptation", choices=ADAPTATIONS, help="between different whites (default bradford)")
    add(
        "--gamut",
        type=lambda word: word.removeprefix("toward-"),  # as `render` and `develop` spell it
        choices=GAMUT_MAPPINGS,
        help="out of gamut: toward white (default), clip, or leave",
    )
    add("--rgb", metavar="SPACE", help="the RGB space under hex and the device models (default srgb)")
    add("--delta-e", nargs="+", metavar="VALUE", help="dE76 and dE2000 to this colour, of the same space")
    add("--matrix", metavar="SPACE", help="print an RGB space's matrices to and from XYZ")
    add("--match", metavar="SPECTRUM", help="match a spectrum with --primaries, as spectray match does")
    match.add_matching_arguments(parser, required=False)
    add("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    job = _job(arguments)
    if job == "--match":
        if not arguments.primaries:
            raise InputError("--match needs --primaries A B C, such as --primaries 700nm 546.1nm 435.8nm.")
        return match.run(arguments)
    report, lines = {"--matrix": _matrices, "--delta-e": _difference, "values": _converted}[job](arguments)
    print(json.dumps(report, indent=2) if arguments.json else "\n".join(lines))
    return 0


def _job(arguments: argparse.Namespace) -> str:
    flags = set(_JOBS).union(*_JOBS.values())
    given = {f for f in flags if getattr(arguments, f.lstrip("-").replace("-", "_")) not in (None, False, [])}
    job = next((flag for flag in _JOBS if flag in given), None)
    if job is None or (job == "--delta-e" and "values" not in given):
        raise InputError(
            "Give a colour, as in: spectray convert --from srgb --to lab 0.5 0.2 0.1. "
            "Put a hex colour in quotes, and the first of two colours before --delta-e."
        )
    if stray := sorted(given - _JOBS[job] - {job}):
        other = "a colour's values" if job == "values" else job
        raise InputError(f"{', '.join(stray)} cannot go with {other}. See spectray convert --help.")
    return job


def _source(arguments: argparse.Namespace) -> str:
    source = getattr(arguments, "from")
    if source is None and not arguments.values[0].startswith("#"):
        raise InputError(f"Say with --from which space the values are in. Valid: {', '.join(SPACE_NAMES)}.")
    return "hex" if source is None else str(source)


def _color(words: list[str], space: str) -> str | list[float]:
    text = " ".join(words).strip()
    if find_encoding(space).channels == ("hex",):
        return text
    text = text.strip("()[] ").replace("\N{MINUS SIGN}", "-")
    # Commas or spaces, never both: "0,5 1" is not three numbers.
    try:
        return [float(word) for word in (text.removesuffix(",").split(",") if "," in text else text.split())]
    except ValueError:
        raise InputError(
            f"'{text}' is not a colour. Write numbers with decimal points, parted by spaces or by commas, "
            "such as 0.5 0.2 0.1. For '#rrggbb', use --from hex."
        ) from None


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("white", "to_white", "adaptation", "gamut", "rgb")
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _converted(arguments: argparse.Namespace) -> Report:
    source, options = _source(arguments), _options(arguments)
    color = _color(arguments.values, source)
    source_is_rgb = find_encoding(source).rgb is not None
    results: dict[str, Conversion] = {}
    for target in SPACE_NAMES if arguments.to is None else [arguments.to]:
        fitting = dict(options)
        if arguments.to is None and target not in CIE_SPACES:
            # In the full table, the whites are for the rows that can take one.
            fitting |= {"to_white": None} | ({"white": None} if source_is_rgb else {})
        results[target] = conversion(color, source, target, **fitting)

    gamut, adaptation = options.get("gamut", "white"), options.get("adaptation", "bradford")
    report: dict[str, Any] = {"from": source, "input": color, "adaptation": adaptation, "gamut": gamut}
    entries = {target: _entry(result) for target, result in results.items()}
    report |= {"spaces": entries} if arguments.to is None else {"to": arguments.to} | entries[arguments.to]
    width = max(map(len, results))
    return report, [f"{name:{width}}  {_row(result, gamut, adaptation)}" for name, result in results.items()]


def _entry(result: Conversion) -> dict[str, Any]:
    return {
        "values": result.values.tolist(),
        "channels": result.channels,
        "out_of_gamut": bool(result.out_of_gamut),
        "source_white": result.source_white,
        "target_white": result.target_white,
    }


def _row(result: Conversion, gamut: str, adaptation: str) -> str:
    if result.channels == ("hex",):
        cells, gamut = [f"{result.values!s:42}"], gamut.replace("none", "clip")
    else:
        cells = [f"{name:2} {_fixed(v)}" for name, v in zip(result.channels, result.values, strict=True)]
    notes = [_white_name(result.target_white)]
    if result.source_white != result.target_white:
        how = "Bradford" if adaptation == "bradford" else "not adapted"
        notes.append(f"{how} from {_white_name(result.source_white)}")
    if result.out_of_gamut:
        notes.append(f"out of gamut: {_GAMUT_NOTES[gamut]}")
    return f"{'  '.join(cells):46}  {', '.join(notes)}"


def _fixed(value: float) -> str:
    return f"{value:z11.6f}"


def _white_name(white: Chromaticity) -> str:
    return next((name for name, xy in WHITES.items() if xy == white), f"xy {white[0]:.4f} {white[1]:.4f}")


def _difference(arguments: argparse.Namespace) -> Report:
    source = _source(arguments)
    first, second = _color(arguments.values, source), _color(arguments.delta_e, source)
    report = {
        f"dE{formula}": float(delta_e(first, second, source, formula=formula, **_options(arguments)))
        for formula in ("76", "2000")
    }
    return report, [f"{name:6}  {value:8.4f}" for name, value in report.items()]


def _matrices(arguments: argparse.Namespace) -> Report:
    space = find_rgb_space(arguments.matrix)
    corners = zip(("red", "green", "blue", "white"), (*space.primaries, space.white), strict=True)
    lines = [f"{name:5}  x {x:.5f}  y {y:.5f}" for name, (x, y) in corners]
    for title, matrix in (("linear RGB to XYZ", space.to_xyz), ("XYZ to linear RGB", space.from_xyz)):
        lines += [title, *("".join(map(_fixed, row)) for row in matrix)]
    report = {"space": arguments.matrix, "primaries": space.primaries, "white": space.white}
    return report | {"to_xyz": space.to_xyz.tolist(), "from_xyz": space.from_xyz.tolist()}, lines
