"""The chromaticities of spectra and films, as points for the diagram."""

from typing import TYPE_CHECKING

import numpy as np

from renderer.color.bundled import find_spectrum
from renderer.color.cie import xyz_to_xy
from renderer.color.observer import cie_1931, reflected_tristimulus, tristimulus
from renderer.color.spectrum import Floats, Spectrum
from renderer.errors import InputError

if TYPE_CHECKING:
    from renderer.film.film import Film

_MOST_PIXELS = 200_000
_DARKEST = 1e-3  # of the bright pixels' X + Y + Z; below it, a render's hue is mostly noise


def spectrum_xy(spectrum: Spectrum, illuminant: Spectrum | None = None) -> Floats:
    """The xy of a light, or of a reflectance under an illuminant, which is D65 unless given."""
    if spectrum.zero_outside:
        xyz = tristimulus(spectrum)
    else:
        xyz = reflected_tristimulus(spectrum, illuminant or find_spectrum("D65"))
    if not xyz.sum() > 0:
        raise InputError("it is black, so it has no chromaticity.")
    return xyz_to_xy(xyz)


def film_xy(
    film: "Film", region: tuple[int, int, int, int] | None = None, illuminant: Spectrum | None = None
) -> Floats:
    """The xy, (n, 2), of a film's pixels as measured: all but the darkest, and of a large film a sample."""
    height, width, _ = film.radiance.shape
    x0, y0, x1, y1 = region or (0, 0, width, height)
    if not (0 <= x0 < x1 <= width and 0 <= y0 < y1 <= height):
        raise InputError(f"the region {x0},{y0},{x1},{y1} is empty or outside the {width}x{height} film.")
    weights = film.bands.weights(cie_1931(), illuminant)
    with np.errstate(invalid="ignore"):
        xyz = np.concatenate([row[x0:x1] @ weights for row in film.radiance[y0:y1]])
        totals = xyz.sum(axis=-1)
    lit = np.isfinite(totals) & (totals > 0)
    if not lit.any():
        raise InputError("it is black, so it has no chromaticity.")
    xy = xyz_to_xy(xyz[lit & (totals >= _DARKEST * np.percentile(totals[lit], 95))])
    xy = xy[(np.abs(xy) <= 2).all(axis=-1)]  # negative noise can throw a pixel anywhere
    if len(xy) > _MOST_PIXELS:
        xy = np.random.default_rng(0).choice(xy, _MOST_PIXELS, replace=False)
    return xy
