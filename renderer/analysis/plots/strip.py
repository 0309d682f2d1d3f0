"""The observer strip: the spectral colours from 380 to 780 nm, added to a grey to reduce clipping."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from renderer.color.gamut import into_gamut
from renderer.color.observer import cie_1931
from renderer.color.spaces import ICC_D50, SRGB, bradford
from renderer.color.spectrum import Floats, Spectrum
from renderer.errors import InputError
from renderer.files import write_outputs
from renderer.film.options import checked_dpi
from renderer.film.outputs.picture import files_for as picture_paths
from renderer.images.writers.icc import XYZ_PROFILE_NAME, xyz_profile
from renderer.images.writers.png import SRGB_CHUNKS, profile_chunk, write_png
from renderer.schema.spectrum_lookup import load_spectrum

SIZE = (2700, 300)
DPI = 600

_FIRST_NM, _SPAN_NM = 380, 400
_GROUND = 0.5 * ICC_D50
_STRENGTH = 0.25
_LINE_WIDTH_NM = 1.0
_MOST_PIXELS = 10**8
_LONGEST_SIDE = 10**5


def _checked_size(size: tuple[int, int]) -> tuple[int, int]:
    valid = len(size) == 2 and all(isinstance(n, int | np.integer) and 1 <= n <= _LONGEST_SIDE for n in size)
    if not valid or int(size[0]) * int(size[1]) > _MOST_PIXELS:
        raise InputError(
            f"a strip cannot have the size {size}. Give a width and a height from 1 to {_LONGEST_SIDE} "
            f"pixels, and at most {_MOST_PIXELS:,} pixels in all."
        )
    return int(size[0]), int(size[1])


def _levels(spectrum: Spectrum, width: int) -> Floats:
    """The spectrum's mean over each column, so that no peak falls between two; the greatest is 1."""
    edges_nm = np.linspace(_FIRST_NM, _FIRST_NM + _SPAN_NM, width + 1)
    power = spectrum.integrals(edges_nm)
    # A line two columns wide fills at least one, so its brightness does not depend on where it falls.
    line_width_nm = max(_LINE_WIDTH_NM, 2 * _SPAN_NM / width)
    for nm, integral in zip(spectrum.line_nm, spectrum.line_integrals, strict=True):
        power += integral * np.diff(np.clip((edges_nm - nm) / line_width_nm, -0.5, 0.5))
    if not power.max() > 0:
        raise InputError(
            "this spectrum has no light from 380 to 780 nm, which is all that a strip shows. "
            "`spectray plot` draws any range."
        )
    return np.maximum(power, 0) / power.max()


def _parts(source: Any, size: tuple[int, int]) -> tuple[Floats, np.ndarray]:
    """The two kinds of row, ground and band, as (2, width, 3), and the kind of each row of the picture."""
    width, height = _checked_size(size)
    column_nm = _FIRST_NM + _SPAN_NM * (np.arange(width) + 0.5) / width
    table_nm = np.arange(_FIRST_NM, _FIRST_NM + _SPAN_NM + 1, 5)
    band = np.column_stack([np.interp(column_nm, table_nm, bar) for bar in cie_1931().at(table_nm).T])
    if source is not None:
        band *= _levels(source if isinstance(source, Spectrum) else load_spectrum(source), width)[:, None]
    quarters = 4 * np.arange(height)
    in_band = (height <= quarters) & (quarters < 3 * height)
    return _GROUND + _STRENGTH * np.stack([np.zeros_like(band), band]), in_band.astype(np.intp)


def strip_xyz(source: Any = None, *, size: tuple[int, int] = SIZE) -> Floats:
    """Return the spectral colours from 380 to 780 nm on a grey ground, as XYZ of shape (height, width, 3).

    The ground is D50 with Y = 0.5. `source`, anything that `load_spectrum` takes, is scaled to a peak of 1
    and weights the colours. `size` is the width and height in pixels.
    """
    rows, kinds = _parts(source, size)
    return rows[kinds]


def save_strip(
    path: str | os.PathLike[str], source: Any = None, *, size: tuple[int, int] = SIZE, dpi: float = DPI
) -> list[Path]:
    """Write the strip as a 16-bit XYZ PNG, with `<stem>.srgb.png` beside it, and return both paths."""
    paths = picture_paths(path)
    resolution = checked_dpi(dpi)
    rows, kinds = _parts(source, size)
    to_srgb = SRGB.from_xyz @ bradford(ICC_D50, SRGB.white_xyz)
    xyz_codes = np.rint(65535 * rows.clip(0, 1)).astype(np.uint16)
    srgb_codes = np.rint(255 * SRGB.encode(into_gamut(rows @ to_srgb.T))).astype(np.uint8)
    profile = profile_chunk(XYZ_PROFILE_NAME, xyz_profile())
    return write_outputs(
        {
            paths[0]: lambda to: write_png(to, xyz_codes[kinds], [profile], dpi=resolution, interlace=True),
            paths[1]: lambda to: write_png(
                to, srgb_codes[kinds], SRGB_CHUNKS, dpi=resolution, interlace=True
            ),
        }
    )
