"""`spectray measure`: the colorimetry of a spectrum or a film, and the difference of two."""

import argparse
import json
from typing import Any

from renderer.analysis.measuring import measure
from renderer.analysis.measuring.figures import Report
from renderer.cli.source_options import add_source_arguments, source_keywords
from renderer.color.observer import OBSERVER_NAMES

# The label, the key and the format of each figure.
_ROWS = (
    ("XYZ", "XYZ", ".6g"),
    ("xy", "xy", ".5f"),
    ("u'v'", "uv_prime", ".5f"),
    ("Lab", "Lab", "z.2f"),
    ("LCh", "LCh", ".2f"),
    ("luminance (cd/m2 or lx)", "luminance", ".6g"),
    ("CCT (K)", "CCT", ".0f"),
    ("Duv", "Duv", "+z.4f"),
    ("dominant (nm)", "dominant_nm", ".1f"),
    ("complementary (nm)", "complementary_nm", ".1f"),
    ("purity", "purity", ".4f"),
    ("cones LMS", "LMS", ".6g"),
    ("Status A density RGB", "status_a", "z.3f"),
)
_OPTIONS = (
    *("illuminant", "observer", "under", "white", "white_luminance", "csv"),
    *("pixel", "region", "other_pixel", "other_region", "other_column"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", help="a spectrum (a bundled name, a file, an inline table) or a film (.exr)")
    add("other", nargs="?", help="a second one, to compare with the first")
    add("--illuminant", metavar="LIGHT", help="take the sources as reflectances under this light")
    add("--observer", default="1931", help=f"{', '.join(OBSERVER_NAMES)}, or a file of responses")
    add("--csv", metavar="FILE", help="write the spectra to this file")
    add("--json", action="store_true", help="print one JSON object")
    add = parser.add_argument_group("films").add_argument
    add("--pixel", metavar="X,Y", help="one pixel; 0,0 is top left")
    add("--region", metavar="X0,Y0,X1,Y1", help="the mean up to but not including X1,Y1; default: the whole")
    add = parser.add_argument_group("lights").add_argument
    add("--white", metavar="LIGHT", help="the neutral; default: D65 for Lab, E for purity")
    add("--white-luminance", metavar="Y", type=float, help="the Y of L = 100; default: the brighter of two")
    add = parser.add_argument_group("two sources").add_argument
    add("--under", metavar="LIGHT", action="append", default=[], help="dE under this light; repeatable")
    add("--other-pixel", metavar="X,Y", help="the second source's pixel")
    add("--other-region", metavar="X0,Y0,X1,Y1", help="the second source's region")
    add("--other-column", metavar="NAME", help="the second source's column")
    add_source_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    options = {name: getattr(arguments, name) for name in _OPTIONS}
    report = measure(arguments.source, arguments.other, **options, **source_keywords(arguments))
    print(json.dumps(report, indent=2, allow_nan=False) if arguments.json else _table(report))
    return 0


def _table(report: Report) -> str:
    sides = [report, report["other"]] if "other" in report else [report]
    rows = [["source", *(side["source"] for side in sides)]]
    for label, key, form in (("region", "region", "d"), *_ROWS):
        if key == "xy" or any(side[key] is not None for side in sides):
            rows.append([label, *(_cell(side[key], form) for side in sides)])
    if report["observer"] != report["xyz_observer"]:
        for channel in report["responses"]:
            cells = (_cell(side["responses"][channel], ".6g") for side in sides)
            rows.append([f"{report['observer']} {channel}", *cells])
    if report["Lab"] and report["kind"] == "light":
        rows.append(["Lab's white XYZ", _cell(report["white_XYZ"], ".6g")])
    if "other" in report:
        rows += [[""], ["difference", "dE76   dE2000"]]
        for entry in {entry["illuminant"]: entry for entry in (report, *report["metamerism"])}.values():
            label = f"under {entry['illuminant']}" if entry["illuminant"] else "as lights"
            rows.append([label, f"{_cell(entry['dE76'], '.2f'):6} {_cell(entry['dE2000'], '.2f')}"])
    widths = [max(len(row[i]) for row in rows if len(row) > i) for i in range(len(rows[0]))]
    lines = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    kind = f"Reflectance under {report['illuminant']}" if report["illuminant"] else "Light"
    return "\n".join([f"{kind}, {report['xyz_observer']} observer", *lines])


def _cell(value: Any, form: str) -> str:
    if isinstance(value, list):
        return "  ".join(_cell(item, form) for item in value)
    return "-" if value is None else format(value, form)
