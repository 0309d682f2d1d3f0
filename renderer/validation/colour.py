"""Cases about colour. Every XYZ here is read out of a PNG."""

import tomllib
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from renderer.color.bundled import catalogue
from renderer.color.cie import xyz_to_lab, xyz_to_xy
from renderer.color.spectrum import Floats, Spectrum
from renderer.files import data_folder
from renderer.film.film import Film
from renderer.validation.results import Check, Section, Swatch
from renderer.validation.rig import EVERY_SLOT, SceneKeys, card, film_of, png_codes, sky, xyz_through_png

CHART_TOLERANCE_DE00 = 0.05

# The SI's defining constants.
_PLANCK_J_S, _LIGHT_M_S, _BOLTZMANN_J_K = 6.62607015e-34, 299792458.0, 1.380649e-23
_WIEN_NM_K = 2.897771955e6


@cache
def _references() -> dict[str, Any]:
    return tomllib.loads((data_folder("spectra") / "references.toml").read_text(encoding="utf-8"))


def _chromaticities(
    section: Section, expected: dict[str, Any], measured: Sequence[Floats], tolerance: float
) -> Section:
    section.checks += [
        Check(name, xy, found, tolerance)
        for (name, xy), found in zip(expected.items(), measured, strict=True)
    ]
    section.chromaticities = {"rendered": np.array(measured)}
    return section


def white_points() -> Section:
    expected = _references()["whites"]
    measured = [xyz_to_xy(xyz_through_png(film_of(lights=[sky(name)]))[0, 0]) for name in expected]
    method = (
        "Each illuminant fills the view. Its xy is compared with the published one, which was summed at 5 nm."
    )
    return _chromaticities(
        Section("White points", method), {f"{n}, xy": xy for n, xy in expected.items()}, measured, 3e-4
    )


def locus() -> Section:
    expected = _references()["locus"]
    films = [
        film_of(lights=[sky({"lines": [[float(nm), 1]]})], samples=16, step_nm=1) for nm in [*expected, 555]
    ]
    *measured, green = (xyz_through_png(film)[0, 0] for film in films)
    section = Section(
        "The spectral locus", "Single lines on a film of 1 nm steps, against the CIE 1931 table."
    )
    _chromaticities(
        section, {f"{nm} nm, xy": xy for nm, xy in expected.items()}, [*map(xyz_to_xy, measured)], 1e-4
    )
    section.checks.append(Check("1 W/m2/sr at 555 nm, cd/m2", 683, green[1], 1e-4, "relative"))
    return section


def planck() -> Section:
    section = Section("Planck's law", "A black body's radiance on the film, in W/m2/sr/nm, and Wien's peak.")
    for kelvin in (2000, 3200, 6500, 10000):
        lamp = card(0, 1, emission={"spectrum": {"blackbody": kelvin}})
        film = film_of([lamp], samples=2 * EVERY_SLOT, range_nm=[250, 2000])
        nm, radiance = film.wavelengths_nm, film.radiance[0, 0].astype(np.float64)
        metres = nm * 1e-9
        exact = 2e-9 * _PLANCK_J_S * _LIGHT_M_S**2 / metres**5
        exact /= np.expm1(_PLANCK_J_S * _LIGHT_M_S / (metres * _BOLTZMANN_J_K * kelvin))
        shown = np.isin(nm, (450, 700, 1500))
        section.checks.append(
            Check(f"{kelvin} K at 450, 700, 1500 nm", exact[shown], radiance[shown], 2e-3, "relative")
        )
        near = np.abs(nm / nm[radiance.argmax()] - 1) < 0.04
        bend, slope, _ = np.polyfit(np.log(nm[near]), np.log(radiance[near]), 2)
        section.checks.append(
            Check(
                f"{kelvin} K, peak in nm", _WIEN_NM_K / kelvin, np.exp(-slope / (2 * bend)), 1e-3, "relative"
            )
        )
        section.spectra[f"{kelvin} K, over its peak"] = Spectrum(
            nm, radiance / radiance.max(), zero_outside=True
        )
    return section


def chart_film(reflectances: Sequence[object], lights: Sequence[SceneKeys], **film: Any) -> Film:
    """Render a row of diffuse chart patches, one per pixel."""
    patches = [
        card(left, 1, material={"type": "diffuse", "reflectance": r}) for left, r in enumerate(reflectances)
    ]
    return film_of(patches, lights, size=(len(patches), 1), samples=4 * EVERY_SLOT, **film)


def chart_swatches(names: Sequence[str], exact_xyz: Floats, rendered_xyz: Floats) -> list[Swatch]:
    """`exact_xyz` starts with a perfect white's."""
    expected, measured = (xyz_to_lab(xyz, exact_xyz[0]) for xyz in (exact_xyz[1:], rendered_xyz))
    return [Swatch(*patch) for patch in zip(names, expected, measured, strict=True)]


def colorchecker() -> Section:
    method = (
        "24 matte patches under 100 cd/m2 of even light, in CIELAB, against colour-science's sums at 1 nm."
    )
    section = Section("The ColorChecker", method)
    patches = [name for name in catalogue()["reflectances"] if name.startswith("colorchecker/")]
    names = [patch.partition("/")[2] for patch in patches]
    for lamp, exact_xyz in _references()["colorchecker"].items():
        rendered_xyz = xyz_through_png(chart_film(patches, [sky(lamp, luminance=100)]))[0]
        swatches = chart_swatches(names, np.array(exact_xyz), rendered_xyz)
        section.swatches[lamp] = swatches
        checks = [
            Check(f"{lamp}, worst: {s.name}", s.expected, s.measured, CHART_TOLERANCE_DE00, "dE00")
            for s in swatches
        ]
        section.checks.append(checks[int(np.argmax([check.error for check in checks]))])
    return section


def png_round_trip() -> Section:
    section = Section(
        "The PNG", "Code values, and absolute XYZ recovered from the picture and its text chunk."
    )
    reflectances = (1, 0.18, "colorchecker/blue", "#c86432")
    film = chart_film(reflectances, [sky("D65", luminance=100)], range_nm=[360, 830])
    xyz_codes, srgb_codes, _ = png_codes(film, white_luminance=100)
    section.checks += [
        Check("white is the profile's, XYZ", (0.9642, 1, 0.8249), xyz_codes[0, 0] / 65535, 1e-4),
        Check("18% grey, sRGB", (118, 118, 118), srgb_codes[0, 1], 0),
        Check("#c86432, sRGB", (0xC8, 0x64, 0x32), srgb_codes[0, 3], 0),
    ]
    for white in ("D65", "A"):
        recovered = xyz_through_png(film, white)[0, 2]
        section.checks.append(
            Check(f"blue adapted from {white}, cd/m2", film.xyz()[0, 2], recovered, 1e-3, "relative")
        )
    return section
