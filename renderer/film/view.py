"""How a pixel's spectrum becomes the XYZ of a picture, under any observer or response."""

import warnings
from typing import NamedTuple

import numpy as np

from renderer.color.bundled import catalogue, find_spectrum
from renderer.color.observer import Observer, cie_1931, tristimulus
from renderer.color.spaces import ICC_D50, SRGB
from renderer.color.spectrum import Floats, Spectrum
from renderer.errors import InputError, InputWarning, suggest
from renderer.film.bands import Bands
from renderer.film.options import white_spectrum, white_xyz
from renderer.film.settings import DevelopSettings, WhiteXYZ

PERFECT_WHITE = 100.0  # its Y in a reflectance film

_MAX_FIT_ERROR = 0.15  # RMS error over RMS XYZ; cameras are near 0.02
_WEAKEST_BALANCE = 0.02  # balancing on a white with a lower ratio between channels would amplify noise


class View(NamedTuple):
    weights: Floats  # (nodes, 3), to XYZ
    white: WhiteXYZ | None  # the XYZ that is to look neutral
    is_visual: bool = True  # whether it sees only what the eye does


def is_colorimetric(settings: DevelopSettings) -> bool:
    """Whether the chosen channels are X, Y and Z."""
    observer = settings.observer or cie_1931()
    return observer.is_xyz and settings.channels is None and settings.band_nm is None


def _chosen_observer(settings: DevelopSettings) -> Observer:
    observer = settings.observer or cie_1931()
    if settings.channels is None:
        return observer
    names = list(observer.channels)
    columns = []
    for wanted in settings.channels:
        if wanted in names:
            columns.append(names.index(wanted))
        elif wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            columns.append(int(wanted) - 1)
        else:
            advice = f"{suggest(wanted, names)} Or count them, from 1 to {len(names)}.".strip()
            raise InputError(f"the observer has no channel '{wanted}'. {advice}")
    chosen = tuple(names[column] for column in columns)
    return Observer(observer.nm, observer.values[:, columns], observer.name, chosen, is_xyz=False)


def responses(bands: Bands, settings: DevelopSettings) -> tuple[Floats, list[str]]:
    """The (nodes, channels) weights of the chosen band or channels as measured, and their names."""
    if settings.illuminant is not None and not bands.is_reflectance:
        raise InputError("an illuminant lights a reflectance film, and this film holds light. Use --white.")
    if settings.band_nm is not None:
        return bands.band_weights(settings.band_nm), ["Y"]
    observer = _chosen_observer(settings)
    weights = bands.weights(observer, settings.illuminant)
    if bands.is_reflectance:
        eye = observer if is_colorimetric(settings) else cie_1931()
        luminance = bands.weights(eye, settings.illuminant)[:, 1].sum()
        if not luminance > 0:
            raise InputError("the eye cannot see this illuminant. Use a broad one, such as D65, A or E.")
        weights *= PERFECT_WHITE / luminance
    return weights, list(observer.channels)


def _fitted(observer: Observer, light: Spectrum) -> Floats | None:
    """The matrix that best takes a row of responses to XYZ over the ColorChecker, and white exactly."""
    chart = Bands(np.arange(380.0, 781.0, 5.0), triangular=False, is_reflectance=True)
    names = [name for name in catalogue()["reflectances"] if name.casefold().startswith("colorchecker")]
    patches = np.array([np.ones_like(chart.nm), *(find_spectrum(name).at(chart.nm) for name in names)])
    seen, xyz = (patches @ chart.weights(eye, light) for eye in (observer, cie_1931()))
    importance = np.append(1e4, np.ones(len(names)))[:, None]
    matrix = np.linalg.lstsq(seen * importance, xyz * importance, rcond=None)[0].astype(np.float64)
    good = np.linalg.norm((seen @ matrix - xyz)[1:]) < _MAX_FIT_ERROR * np.linalg.norm(xyz[1:])
    return matrix if good else None


def _flat_balanced(weights: Floats, bands: Bands) -> Floats:
    """Scaled so that a flat spectrum reads as its own luminance in every channel."""
    flat = weights.sum(axis=0)
    if not (flat > 0).all():
        light = "the illuminant's light" if bands.is_reflectance else f"{bands.nm[0]:g}..{bands.nm[-1]:g} nm"
        raise InputError(f"one of the observer's channels sees nothing of {light}. Choose other --channels.")
    luminance = PERFECT_WHITE if bands.is_reflectance else tristimulus(Spectrum.flat(1))[1]
    return np.asarray(weights / flat * luminance)


def _false_colour(weights: Floats, bands: Bands, observer: Observer, white: Spectrum | None) -> View:
    """Three channels, balanced on the white, as sRGB's red, green and blue."""
    balanced = _flat_balanced(weights, bands)
    if white is not None:
        response = tristimulus(white, observer)
        level = response / tristimulus(Spectrum.flat(1), observer)
        if level.min() > _WEAKEST_BALANCE * level.max() > 0:
            balanced = weights / response * tristimulus(white)[1]
        else:
            message = "the white is dark in one of these channels, so they are balanced on a flat spectrum."
            warnings.warn(message, InputWarning, stacklevel=2)
    x, y, z = SRGB.white_xyz.tolist()
    return View(balanced @ SRGB.to_xyz.T, (x, y, z), is_visual=False)


def view_of(bands: Bands, settings: DevelopSettings) -> View:
    """Return the weights and white for these settings.

    Every conflict with the film's bands is raised here.
    """
    weights, names = responses(bands, settings)
    if is_colorimetric(settings):
        return View(weights, white_xyz(settings, settings.observer))
    if len(names) == 1:
        x, y, z = ICC_D50.tolist()
        return View(_flat_balanced(weights, bands) * ICC_D50, (x, y, z), is_visual=False)
    if len(names) != 3:
        raise InputError(
            f"a picture shows one channel or three, not {len(names)} ({', '.join(names)}). "
            "Choose with --channels, or develop them all to .exr or .hdr."
        )
    observer, white = _chosen_observer(settings), white_spectrum(settings)
    if settings.channels is None:
        matrix = _fitted(observer, white or settings.illuminant or find_spectrum("D65"))
        if matrix is not None:
            return View(weights @ matrix, white_xyz(settings))
        message = f"no mix of {', '.join(names)} is near the eye's colours; they show as red, green and blue."
        warnings.warn(message, InputWarning, stacklevel=2)
    return _false_colour(weights, bands, observer, white)
