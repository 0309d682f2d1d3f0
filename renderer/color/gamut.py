"""Bringing colours into an RGB gamut. What is inside it stays as it is."""

from functools import lru_cache
from typing import Literal

import numpy as np

from renderer.color.observer import cie_1931
from renderer.color.spaces import SRGB, RgbSpace, bradford
from renderer.color.spectrum import Floats
from renderer.color.uniform_hue import hue_rad, lightness

Gamut = Literal["perceptual", "toward-white", "clip"]
DEFAULT_GAMUT: Gamut = "perceptual"

_DIRECTIONS = 2048  # from white, in the table of corrections
_STEP_NM = 0.1
_BLUR_NM = 6.0  # rounds the gamut's corners, which a spectrum would show as bands
# A colour's depth is how far outside it lies: its lowest channel over its highest, negated.
# Near blue the hue hardly changes along the edge, so an exact match may lie far from a colour just outside.
_MOST_TURN_RAD_PER_DEPTH = 1.2
_LEAST_DEPTH = 0.015  # where a wide gamut reaches the spectral colours, a correction still fades in
# Holding lightness alone dulls violet and cyan, since pure colours look brighter than their lightness.
_LIGHTNESS_SHARE = 0.35


def largest(colors: Floats) -> Floats:
    """`max(axis=-1)` of triples, which numpy itself does many times slower."""
    return np.maximum(np.maximum(colors[..., 0], colors[..., 1]), colors[..., 2])


def smallest(colors: Floats) -> Floats:
    return np.minimum(np.minimum(colors[..., 0], colors[..., 1]), colors[..., 2])


def toward_white(linear_rgb: Floats) -> Floats:
    """Move each colour toward the white of its highest channel, just until no channel is negative.

    Holding luminance instead would turn violet, which has next to none, black.
    """
    high = np.maximum(largest(linear_rgb), 0.0)
    deficit = np.maximum(-smallest(linear_rgb), 0.0)
    kept = np.divide(high, high + deficit, out=np.zeros_like(high), where=high > 0)
    return (linear_rgb + deficit[..., None]) * kept[..., None]


def _direction_rad(rgb: Floats) -> Floats:
    """The direction from white, 0 at red. Adding white does not change it."""
    red, green, blue = np.moveaxis(rgb, -1, 0)
    return np.arctan2(np.sqrt(3) * (green - blue), 2 * red - green - blue)


def _edge(direction_rad: Floats) -> Floats:
    """The colours whose lowest channel is 0 and whose highest is 1."""
    rgb = np.cos(direction_rad[:, None] - np.radians([0, 120, 240]))
    rgb -= smallest(rgb)[:, None]
    return rgb / largest(rgb)[:, None]


def _strength(rgb: Floats, to_d65: Floats) -> Floats:
    """How bright a colour looks. Unlike the highest channel, this has no crease at cyan or yellow."""
    level = np.maximum(lightness(rgb @ to_d65.T), 0.1) ** 3
    return np.asarray(level**_LIGHTNESS_SHARE * np.linalg.norm(rgb, axis=-1) ** (1 - _LIGHTNESS_SHARE))


def _of_the_same_hue(rgb: Floats, to_d65: Floats) -> Floats:
    """The colours on the gamut's edge that have the hue and the strength of these, if they lie outside."""
    directions_rad = np.linspace(-np.pi, np.pi, _DIRECTIONS + 1)
    # Just beside blue, the hue along the edge turns back a little.
    hues_rad = np.maximum.accumulate(np.unwrap(hue_rad(_edge(directions_rad) @ to_d65.T)))
    wanted_rad = hues_rad[0] + (hue_rad(rgb @ to_d65.T) - hues_rad[0]) % (2 * np.pi)
    own_rad = _direction_rad(rgb)
    turn_rad = (np.interp(wanted_rad, hues_rad, directions_rad) - own_rad + np.pi) % (2 * np.pi) - np.pi
    most_rad = _MOST_TURN_RAD_PER_DEPTH * np.maximum(-smallest(rgb) / largest(rgb), 0.0)
    found = _edge(own_rad + np.clip(turn_rad, -most_rad, most_rad))
    found *= (_strength(rgb, to_d65) / _strength(found, to_d65))[:, None]
    return np.where(smallest(rgb)[:, None] < 0, found, rgb)


def _blurred(along_locus: Floats) -> Floats:
    reach = round(3 * _BLUR_NM / _STEP_NM)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) * _STEP_NM / _BLUR_NM) ** 2)
    padded = np.pad(along_locus, [(reach, reach), (0, 0)], mode="edge")
    return np.column_stack([np.convolve(channel, weights / weights.sum(), "valid") for channel in padded.T])


@lru_cache(maxsize=8)
def _corrections(space: RgbSpace) -> Floats:
    """For each direction from white, what to add to `toward_white` of the purest real colour there.

    The rows are red, green, blue and that colour's depth. Its highest channel is 1.
    """
    to_d65 = bradford(space.white_xyz, SRGB.white_xyz) @ space.to_xyz
    locus = cie_1931().at(np.arange(380, 700, _STEP_NM)) @ np.linalg.inv(to_d65).T
    locus /= np.linalg.norm(locus, axis=1, keepdims=True)
    purples = np.linspace(locus[-1], locus[0], _DIRECTIONS)[1:-1]
    purest = np.vstack([locus, purples])
    shown = np.vstack([_blurred(_of_the_same_hue(locus, to_d65)), _of_the_same_hue(purples, to_d65)])
    changes = (shown - toward_white(purest)).T / largest(purest)
    rows = [*changes, np.maximum(-smallest(purest) / largest(purest), _LEAST_DEPTH)]
    directions_rad = np.linspace(-np.pi, np.pi, _DIRECTIONS + 1)
    return np.array(
        [np.interp(directions_rad, _direction_rad(purest), row, period=2 * np.pi) for row in rows]
    )


def holding_hue(linear_rgb: Floats, space: RgbSpace = SRGB) -> Floats:
    """Bring colours that have a negative channel to the gamut's edge, so that they look the same hue.

    Adding white would not: it turns blue to purple, and red to pink (the Abney effect). A spectral colour
    gets the whole correction for that, and one between it and the edge gets its share.
    """
    result = np.array(linear_rgb, np.float64)
    outside = smallest(result) < 0
    if not outside.any():
        return result
    rgb = result[outside]
    table = _corrections(space)
    place = (np.nan_to_num(_direction_rad(rgb)) + np.pi) * (_DIRECTIONS / (2 * np.pi))
    index = np.minimum(place.astype(np.intp), _DIRECTIONS - 1)
    before, after = table.take(index, axis=1), table.take(index + 1, axis=1)
    found = before + (place - index) * (after - before)
    amount = np.minimum(-smallest(rgb) / found[3], np.maximum(largest(rgb), 0.0))
    result[outside] = np.maximum(toward_white(rgb) + (amount * found[:3]).T, 0.0)
    return result


def into_gamut(linear_rgb: Floats, gamut: Gamut = DEFAULT_GAMUT, space: RgbSpace = SRGB) -> Floats:
    """RGB within 0..1. What is too bright is dimmed as a whole: clipping one channel would turn its hue."""
    if gamut == "clip":
        return np.clip(linear_rgb, 0.0, 1.0)
    rgb = holding_hue(linear_rgb, space) if gamut == "perceptual" else toward_white(linear_rgb)
    return rgb / np.maximum(largest(rgb), 1.0)[..., None]
