"""Auto-exposure: chooses the level that maps to white. It depends on ratios, never on absolute levels."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.float32]
Mask = NDArray[np.bool_]

_MID_GREY = 0.18
_HIGHLIGHT_QUANTILE = 0.995
# The darkest pixels, which together hold this share of the light, count as black background.
_BACKGROUND_SHARE = 0.005

# Detail that fills this share of the frame, this far above the median, is the subject and must not clip.
_SUBJECT_SHARE = 0.05
_SUBJECT_CONTRAST = 400.0

_MOST_LAMP_LEVELS = 4
_LAMP_SPAN = 8.0  # a lamp is sought among the pixels within this factor of the brightest
_LAMP_EVENNESS = 0.85  # the least ratio of a lamp's lower quartile to its upper
# A lamp's level over the median of the rest; beyond this, the rest is stray light.
_LAMP_CONTRAST = (25.0, 3e4)
_LAMP_MOST_OF_FRAME = 0.5  # a larger one is a backdrop


def _filter_3x3(image: NDArray[Any], of_three: Callable[..., NDArray[Any]]) -> NDArray[Any]:
    padded = np.pad(image, 1, mode="reflect")
    columns = of_three(padded[:-2], padded[1:-1], padded[2:])
    return of_three(columns[:, :-2], columns[:, 1:-1], columns[:, 2:])


def _without_fireflies(levels: Levels) -> Levels:
    medians = _filter_3x3(
        levels, lambda a, b, c: np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    )
    return medians if medians.any() else levels


def _grown(mask: Mask) -> Mask:
    """Two pixels wider all round, which covers the blur of the pixel filter."""
    for _ in range(2):
        mask = _filter_3x3(mask, lambda a, b, c: a | b | c)
    return mask


def _without_brightest_lamp(levels: Levels) -> Levels | None:
    """Return the levels with the brightest lamp set to 0, or None if there is no lamp.

    A lamp is a uniform area far brighter than the rest, so clipping it loses no detail.
    """
    top = float(levels.max())
    bright = levels > top / _LAMP_SPAN
    if bright.mean() > _LAMP_MOST_OF_FRAME:
        return None
    inside = levels[~_grown(~bright)]
    if inside.size:
        lower, upper = np.quantile(inside, [0.25, 0.75])
        if lower < _LAMP_EVENNESS * upper:
            return None
    rest = np.where(_grown(bright), np.float32(0), levels)
    if not rest.any():
        return None
    least, most = _LAMP_CONTRAST
    return rest if least < top / _meter(rest)[0] < most else None


def _meter(levels: Levels) -> tuple[float, float]:
    """The median and the highlight level of what is not background."""
    lit = np.sort(levels[levels > 0])
    light = np.cumsum(lit, dtype=np.float64)
    subject = lit[np.searchsorted(light, _BACKGROUND_SHARE * light[-1]) :]
    return float(subject[subject.size // 2]), float(subject[int(_HIGHLIGHT_QUANTILE * subject.size)])


def auto_white_level(levels: Levels) -> float:
    """The level to show as white, given each pixel's brightness. For a black picture, 1."""
    if not (levels > 0).any():
        return 1.0
    levels = _without_fireflies(np.maximum(levels, 0))
    brightest = float(levels.max())
    for _ in range(_MOST_LAMP_LEVELS):
        rest = _without_brightest_lamp(levels)
        if rest is None:
            break
        levels = rest
    median, highlight = _meter(levels)
    # Show the median as mid grey; if that burns out highlights, meet them half way, in stops.
    white = median / _MID_GREY
    white *= max(1.0, highlight / white) ** 0.5
    # Protect beams and rainbows on a dark ground. The rule fades in with contrast, so exposure never jumps.
    broad = float(np.quantile(levels, 1 - _SUBJECT_SHARE))
    white = max(white, broad * min(1.0, broad / median / _SUBJECT_CONTRAST))
    # A picture without highlights is a bright subject, not a grey one.
    return min(white, brightest)
