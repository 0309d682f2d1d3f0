"""Writes spectra/references.toml, the values that `spectray validate` compares the renderer with.

They come from colour-science, so they are independent of spectray's own code.
"""

from pathlib import Path

import colour

WHITES = {"A": "A", "C": "C", "D50": "D50", "D55": "D55", "D65": "D65", "D75": "D75", "E": "E"}
WHITES |= {"F2": "FL2", "F7": "FL7", "F11": "FL11", "LED-B3": "LED-B3"}
CHART_LAMPS = ("D65", "A", "F2", "F11", "LED-B3")
LOCUS_NM = (420, 450, 470, 480, 490, 500, 510, 520, 540, 555, 570, 580, 600, 620, 650)
SHAPE = colour.SpectralShape(380, 780, 1)
OBSERVER = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]


def row(values, digits):
    return str([round(float(value), digits) for value in values])


def chart_xyz(lamp):
    def at_1_nm(distribution):
        return distribution.copy().align(SHAPE, interpolator=colour.LinearInterpolator)

    patches = [
        colour.sd_ones(SHAPE),
        *map(at_1_nm, colour.SDS_COLOURCHECKERS["ColorChecker N Ohta"].values()),
    ]
    observer, light = at_1_nm(OBSERVER), at_1_nm(colour.SDS_ILLUMINANTS[WHITES[lamp]])
    return [colour.sd_to_XYZ(patch, observer, light, method="Integration") for patch in patches]


lines = [
    "# What `spectray validate` expects",
    f"# Source: the CIE's tables and N. Ohta's ColorChecker, by way of colour-science {colour.__version__}",
    "# Unit: chromaticity, and XYZ with Y = 100 for a perfect white",
    "# Licence: BSD-3-Clause, copyright 2013 Colour Developers, as carried by colour-science",
    "\n# Published CIE 1931 xy\n[whites]",
    *(f'"{name}" = {row(colour.CCS_ILLUMINANTS["cie_2_1931"][key], 5)}' for name, key in WHITES.items()),
    "\n# CIE 1931 xy, by nm\n[locus]",
    *(f"{nm} = {row(colour.XYZ_to_xy(OBSERVER[nm]), 5)}" for nm in LOCUS_NM),
    "\n# XYZ of a perfect white, then of the 24 patches: colour-science's sums at 1 nm\n[colorchecker]",
]
for name in CHART_LAMPS:
    lines += [f'"{name}" = [', *(f"    {row(xyz, 4)}," for xyz in chart_xyz(name)), "]"]
(Path(__file__).parent.parent / "spectra" / "references.toml").write_text("\n".join(lines) + "\n")
