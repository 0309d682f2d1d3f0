"""`spectray lens`: a lens's focal length, focal shift, spots and distortion."""

import argparse
import json
from collections.abc import Sequence
from typing import Any

from renderer.analysis.lens_figures import FRAUNHOFER_NM, lens_report

_KEYS = ("f_number", "focus_distance", "sensor_distance", "glasses")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "lens",
        metavar="LENS",
        help="a Zemax file (.zmx), a scene with a lens camera, or singlet, achromat or double-gauss",
    )
    parser.add_argument("--f-number", type=float, metavar="N", help="close the stop to this")
    parser.add_argument(
        "--focus-distance",
        type=float,
        metavar="METRES",
        help="from the first vertex (default: the file's, or inf)",
    )
    parser.add_argument(
        "--sensor-distance",
        type=float,
        metavar="METRES",
        help="from the last vertex, in place of the best focus",
    )
    parser.add_argument(
        "--glasses", action="append", metavar="FILE", help="a Zemax catalogue (.agf); repeatable"
    )
    parser.add_argument(
        "--wavelengths",
        type=float,
        nargs="+",
        default=FRAUNHOFER_NM,
        metavar="NM",
        help="default: the g, F, e, d and C lines",
    )
    parser.add_argument(
        "--field-angles",
        type=float,
        nargs="+",
        metavar="DEGREES",
        help="default: four, out to the sensor's corner",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    keys = {key: value for key in _KEYS if (value := getattr(arguments, key)) is not None}
    report = lens_report(
        arguments.lens, wavelengths_nm=arguments.wavelengths, field_angles_deg=arguments.field_angles, **keys
    )
    print(json.dumps(report, indent=2) if arguments.json else _summary(report))
    return 0


def _cell(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.rjust, row, widths)) for row in (headings, *rows))


def _summary(report: dict[str, Any]) -> str:
    distance_m, colours, fields = report["object_distance_m"], report["wavelengths"], report["fields"]
    facts = {
        "focal length": f"{_cell(report['focal_length_mm'], 4)} mm at 587.6 nm",
        "back focus": f"{_cell(report['back_focus_mm'], 4)} mm",
        "f-number": f"{_cell(report['f_number'], 2)}, working {report['working_f_number']:.2f}",
        "object": f"at {distance_m:.6g} m, magnified {report['magnification']:.4g}"
        if distance_m
        else "at infinity",
        "sensor": f"{report['sensor_distance_mm']:.4f} mm behind the last vertex",
        "irradiance": f"{report['irradiance_factor_sr']:.5g} sr times the film's radiance",
    }
    by_wavelength = _table(
        ["nm", "focal length, mm", "back focus, mm", "focal shift, um", "RMS spot radius, um"],
        [
            [
                _cell(each["nm"], 1),
                *(_cell(each[key], 4) for key in ("focal_length_mm", "back_focus_mm")),
                *(_cell(each[key], 1) for key in ("focal_shift_um", "rms_spot_radius_um")),
            ]
            for each in colours
        ],
    )
    columns = {"angle_deg": 2, "image_height_mm": 3, "distortion_percent": 3, "relative_illumination": 3}
    by_field = _table(
        ["field, degrees", "image height, mm", "distortion, %", "illumination"],
        [[_cell(field[key], decimals) for key, decimals in columns.items()] for field in fields],
    )

    def by_both(key: str) -> str:
        return _table(
            ["field, degrees", *(f"{each['nm']:.1f} nm" for each in colours)],
            [[_cell(field["angle_deg"], 2), *(_cell(value, 1) for value in field[key])] for field in fields],
        )

    title = f"{report['lens']}: {report['surfaces']} surfaces, with the stop at number {report['stop']}"
    return "\n\n".join(
        [
            "\n".join([title, *(f"  {label:14}{text}" for label, text in facts.items())]),
            f"On the axis\n{by_wavelength}",
            f"Across the field\n{by_field}",
            f"RMS spot radius, um\n{by_both('rms_spot_radius_um')}",
            f"Lateral colour, outward from the spot at 587.6 nm, um\n{by_both('lateral_color_um')}",
        ]
    )
