"""Dominant wavelength and excitation purity (CIE 15)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.observer import Observer, cie_1931
from renderer.color.spectrum import Floats

_NEUTRAL = 1e-6  # nearer to the white in xy, a hue is rounding error
_SAME_RADIANS = 1e-6  # beyond 699 nm the locus moves only by its table's rounding


class Dominant(NamedTuple):
    """A purple has no dominant wavelength: `nm` is then that of the opposite colour. White has neither."""

    nm: float | None
    is_complementary: bool
    purity: float


def dominant_wavelength(xy: ArrayLike, white_xy: ArrayLike, observer: Observer | None = None) -> Dominant:
    """Where the ray from the white through the colour leaves the diagram, and how far along the colour is."""
    observer = observer or cie_1931()
    white = np.asarray(white_xy, dtype=np.float64)
    ray = np.asarray(xy, dtype=np.float64) - white
    if np.hypot(*ray) < _NEUTRAL:
        return Dominant(None, False, 0.0)
    totals = observer.values.sum(axis=1)
    nm, locus = observer.nm[totals > 0], observer.values[totals > 0, :2] / totals[totals > 0, None] - white

    # The locus runs clockwise but folds back at its ends, so keep the part whose angle increases.
    turns = -np.unwrap(np.arctan2(locus[:, 1], locus[:, 0]))
    onward = slice(int(turns.argmin()), int(np.argmax(turns > turns.max() - _SAME_RADIANS)) + 1)
    nm, locus, turns = nm[onward], locus[onward], np.maximum.accumulate(turns[onward])
    if nm.size < 2:
        return Dominant(None, False, np.nan)

    def meet_locus(direction: Floats) -> tuple[float, float] | None:
        first = turns[0] - _SAME_RADIANS
        turn = (-np.arctan2(direction[1], direction[0]) - first) % (2 * np.pi) + first
        if turn > turns[-1] + 2 * _SAME_RADIANS:
            return None
        end = int(np.clip(np.searchsorted(turns, turn), 1, nm.size - 1))
        along, purity = _crossing(direction, locus[end - 1], locus[end])
        return float(np.interp(along, (0, 1), nm[end - 1 : end + 1])), purity

    if ahead := meet_locus(ray):
        return Dominant(ahead[0], False, ahead[1])
    behind = meet_locus(-ray)
    return Dominant(behind[0] if behind else None, True, _crossing(ray, locus[0], locus[-1])[1])


def _crossing(ray: Floats, start: Floats, end: Floats) -> tuple[float, float]:
    """How far from `start` to `end` the ray crosses, and the ray's length over the distance to there."""
    before, after = _cross(ray, start), _cross(ray, end)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(before / (before - after)), float((after - before) / _cross(start, end))


def _cross(a: Floats, b: Floats) -> np.float64:
    return np.float64(a[0] * b[1] - a[1] * b[0])
