"""A film's linear outputs: OpenEXR of colours or channels, and ENVI cubes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from renderer.color.spaces import ICC_D50, bradford
from renderer.errors import InputError
from renderer.files import replacing, write_outputs
from renderer.film.bands import Bands
from renderer.film.develop import Image, white_level
from renderer.film.options import Choices, overridden
from renderer.film.settings import DevelopSettings
from renderer.film.view import is_colorimetric, responses, view_of
from renderer.image.envi import envi_header
from renderer.image.exr import Attribute, usable_names, write_exr

# OpenEXR keeps XYZ in channels named R, G and B, and says so with these primaries and this white.
_XYZ_CHROMATICITIES = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3)
_AS_MEASURED = DevelopSettings(white="none", white_name="none", white_luminance_cd_m2=1.0, tone="linear")


def _settings(choices: Choices, what: str, *meaningless: str) -> DevelopSettings:
    settings = overridden(_AS_MEASURED, **choices)
    given = {key for key, value in choices.items() if value is not None}
    if settings.tone == "linear":
        given.discard("tone")
    if settings.white == "none":
        given.discard("white")
    if unused := sorted(given & {"tone", "gamut", *meaningless}):
        flag = unused[0].removesuffix("_stops").removesuffix("_nm").replace("_", "-")
        raise InputError(f"--{flag} does not apply to {what}. Leave it out, or write a .png.")
    return settings if "white" in given else replace(settings, white="none")


def export_exr(path: Path, radiance: Image, bands: Bands, choices: Choices) -> list[Path]:
    settings = _settings(choices, "linear OpenEXR")
    attributes: dict[str, Attribute] = {}
    if is_colorimetric(settings) or (choices.get("space") is not None and settings.band_nm is None):
        view, space = view_of(bands, settings), settings.space
        weights, names = view.weights / white_level(radiance, bands, view, settings), ["R", "G", "B"]
        if view.white is not None:
            weights = weights @ bradford(view.white, ICC_D50 if space is None else space.white_xyz).T
        attributes["chromaticities"] = _XYZ_CHROMATICITIES
        if space is not None:
            weights = weights @ space.from_xyz.T
            attributes["chromaticities"] = tuple(np.ravel([*space.primaries, space.white]).tolist())
    else:
        _settings(choices, "an OpenEXR of raw channels", "space", "white", "white_luminance")
        weights, names = responses(bands, settings)
        weights = weights * 2.0**settings.exposure_stops
    height, width, _ = radiance.shape
    rows = ((row @ weights).astype(np.float32) for row in radiance)

    def write(to: Path) -> None:
        with np.errstate(invalid="ignore", over="ignore"):
            write_exr(to, rows, width=width, height=height, names=usable_names(names), attributes=attributes)

    return write_outputs({path: write})


def export_envi(path: Path, radiance: Image, bands: Bands, units: str, choices: Choices) -> list[Path]:
    settings = _settings(choices, "an ENVI cube", "space", "white", "white_luminance", "exposure_stops")
    height, width, _ = radiance.shape
    weights = None
    if settings.band_nm is not None:
        weights = responses(bands, settings)[0]
    if settings.observer or settings.channels or settings.illuminant:
        weights, names = responses(bands, settings)
        header = envi_header(width, height, "Responses of an observer's channels", names=names)
    else:
        nm = bands.nm.tolist() if settings.band_nm is None else [settings.band_nm]
        what = "Spectral reflectance" if bands.is_reflectance else f"Light in {units} per nm"
        header = envi_header(width, height, what, wavelengths_nm=nm)
    paths = [path, path.with_suffix(".img")]
    # Never beside a file that is in use: a header finds its data by name.
    with replacing(paths[0]) as header_path:
        header_path.write_text(header, encoding="ascii", errors="replace")
        with (
            replacing(paths[1]) as data_path,
            data_path.open("wb") as file,
            np.errstate(invalid="ignore", over="ignore"),
        ):
            for row in radiance:
                file.write((row if weights is None else row @ weights).astype("<f4").tobytes())
    return paths
