"""Auto-exposure: chooses the level that maps to white. It depends on ratios, never on absolute levels.

Levels are in stops here. No judgement is all or nothing: each fades in over a range, given below as a
pair, so that a small change in a scene makes a small change in its exposure.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from renderer.color.gamut import largest, smallest, toward_white
from renderer.color.spectrum import Floats
from renderer.film.metering_grid import blurred, coarse, grown, without_fireflies, without_spots

Levels = NDArray[np.float32]
Range = tuple[float, float]

# The darkest cells, which together hold this share of the light, count as black background.
_BACKGROUND_SHARE = 0.005
# Parts of the rest, from darkest to brightest.
_SHADOWS, _MIDDLE, _LIGHT_TONES, _HIGHLIGHTS = (0.1, 0.3), (0.35, 0.65), (0.9, 0.98), (0.985, 0.998)
# The higher the highlights stand over the middle, the further they pass white, so that the middle shows.
# That matters more in a room, whose darker tones vary, than on a plain backdrop.
_CONTRAST_STOPS = (0.0, 2.0, 5.0, 7.0, 10.0)
_HEADROOM_STOPS_ON_BACKDROP = (0.0, 0.25, 0.75, 1.25, 2.75)
_HEADROOM_STOPS_IN_ROOM = (0.0, 0.25, 2.1, 1.75, 2.75)
_ROOM_STOPS = (0.3, 0.8)  # from the shadows to the middle
_LIT_SUBJECT_STOPS = (5.0, 8.0)  # light tones so far over the middle get no headroom
_SHEEN_STOPS = (3.0, 5.0)  # a spot that stands less over its surroundings is a reflection, and may burn

_MOST_LAMP_LEVELS = 4
_LAMP_SPAN_STOPS = (-3.5, -2.5)  # a lamp is sought among the cells this near the brightest
_LAMP_CONTRAST_STOPS = (3.8, 4.8)  # over the middle of the rest: more than white paint has over black
_LAMP_UNEVENNESS_STOPS = (0.15, 0.4)  # between its darker half and its brighter
_GLINT_SHARE = (0.001, 0.004)  # of the frame; what is smaller need not be even
_BACKDROP_SHARE = (0.4, 0.6)  # what is larger is no lamp
_LIT_SHARE = (0.0, 0.004)  # nor is what has so little else in view
_BEAM_PURITY = (0.97, 1.0)  # 1 is on the edge of the sRGB gamut, or beyond
_BEAM_SHARE = (0.004, 0.008)
_GLOW_CELLS = 5  # left out around a lamp
_THICK_CELLS = (2.0, 10.0)  # inside a lamp's blurred edge
# A lamp that holds this share of the light must stand out, so the middle stays under white.
_MAIN_LAMP_SHARE, _MIDDLE_UNDER_LAMP_STOPS = (0.05, 0.25), 1.5
# So far under a lamp, the rest is stray light. If it fills the frame, it may be a landscape under the sun.
_STRAY_STOPS, _STRAY_STOPS_IN_FULL_FRAME, _FULL_FRAME_SHARE = (9.0, 12.0), (20.0, 23.0), (0.15, 0.4)

_RAINBOW_HUE_SPREAD = (0.03, 0.1)
_RAINBOW_HEADROOM_STOPS = 1.5


def _ramp(value: ArrayLike, over: Range) -> Floats:
    return np.clip((np.asarray(value) - over[0]) / (over[1] - over[0]), 0.0, 1.0)


def _mean_of(part: Range, rising: Floats, weights: Floats) -> float:
    """The mean between two quantiles. One quantile alone would jump from one flat area to the next."""
    shares = np.diff(_ramp(np.cumsum(weights) / weights.sum(), part), prepend=0.0)
    return float((shares * rising).sum())


def _spread(stops: Floats, weights: Floats) -> float:
    """From the darker half to the brighter."""
    stops, weights = stops[weights > 0], weights[weights > 0]
    order = np.argsort(stops)
    return _mean_of((0.6, 0.9), stops[order], weights[order]) - _mean_of(
        (0.1, 0.4), stops[order], weights[order]
    )


def _stops(levels: Floats) -> Floats:
    return np.log2(np.maximum(levels, 1e-100))


def _without_sheen(levels: Floats) -> Floats:
    around = without_spots(levels)
    return around + (levels - around) * _ramp(_stops(levels) - _stops(around), _SHEEN_STOPS)


class _Meter:
    """Reads a grid of levels. `weights` say how much each cell counts."""

    def __init__(self, levels: Floats, purity: Floats) -> None:
        self._purity = purity
        self._levels, self._stops = levels, _stops(levels)
        self._order = np.argsort(levels, axis=None)
        self._rising = self._stops.ravel()[self._order]
        self._rising_levels = levels.ravel()[self._order]

    def _subject(self, weights: Floats) -> Floats:
        """The weights in rising order, less the background."""
        weights = weights.ravel()[self._order]
        light = weights * self._rising_levels
        beyond = np.cumsum(light) - _BACKGROUND_SHARE * light.sum()
        return np.asarray(weights * np.clip(beyond / np.maximum(light, 1e-300), 0.0, 1.0))

    def _for_subject(self, weights: Floats, least_contrast_stops: float) -> float:
        """White, if nothing that counts is a lamp."""
        subject = self._subject(weights)
        shadows, middle, light_tones, highlights = (
            _mean_of(part, self._rising, subject) for part in (_SHADOWS, _MIDDLE, _LIGHT_TONES, _HIGHLIGHTS)
        )
        on_backdrop, in_room = (
            np.interp(highlights - middle, _CONTRAST_STOPS, table)
            for table in (_HEADROOM_STOPS_ON_BACKDROP, _HEADROOM_STOPS_IN_ROOM)
        )
        headroom = float(np.interp(middle - shadows, _ROOM_STOPS, (on_backdrop, in_room)))
        broad_headroom = float(np.interp(light_tones - middle, _LIT_SUBJECT_STOPS, (headroom, 0.0)))
        return max(highlights - headroom, light_tones - broad_headroom, middle + least_contrast_stops)

    def _detail(self, bright: Floats) -> float:
        """From 0 to 1, how much would be lost if these cells burnt out."""
        inside = bright * (1 - grown(1 - bright, 2))
        if_thick = _ramp(_spread(self._stops, inside), _LAMP_UNEVENNESS_STOPS) if inside.any() else 0.0
        # A thin lamp is all blurred edge, so its crest is read. A thin line of pure colour is a beam.
        purity = np.average(self._purity, weights=bright)
        if_thin = max(
            float(_ramp(_spread(grown(self._stops, 1), bright), _LAMP_UNEVENNESS_STOPS)),
            float(_ramp(purity, _BEAM_PURITY) * _ramp(bright.mean(), _BEAM_SHARE)),
        )
        detail = np.interp(inside.sum(), _THICK_CELLS, (if_thin, float(if_thick)))
        return float(detail * _ramp(bright.mean(), _GLINT_SHARE))

    def _lamp(self, weights: Floats) -> tuple[float, Floats]:
        """How surely, from 0 to 1, the brightest thing is a lamp, and the weights without it.

        A lamp is far brighter than the rest, and even or tiny, so that no detail is lost if it burns out.
        """
        top = float((self._stops + _stops(weights)).max())
        bright = weights * _ramp(self._stops - top, _LAMP_SPAN_STOPS)
        rest = weights * (1 - grown(bright, _GLOW_CELLS))
        if not (rest.any() and bright.any()):
            return 0.0, rest
        subject = self._subject(rest)
        contrast = top - _mean_of(_MIDDLE, self._rising, subject)
        full = _ramp(subject.mean(), _FULL_FRAME_SHARE)
        stray = (1 - full) * _ramp(contrast, _STRAY_STOPS) + full * _ramp(
            contrast, _STRAY_STOPS_IN_FULL_FRAME
        )
        doubts = np.array([stray, self._detail(bright), _ramp(bright.mean(), _BACKDROP_SHARE)])
        signs = _ramp(contrast, _LAMP_CONTRAST_STOPS) * _ramp(subject.mean(), _LIT_SHARE)
        return float(signs * np.prod(1 - doubts)), rest

    def white_stops(
        self, weights: Floats, lamp_levels: int = _MOST_LAMP_LEVELS, least_contrast_stops: float = 0.0
    ) -> float:
        white = self._for_subject(weights, least_contrast_stops)
        surety, rest = self._lamp(weights) if lamp_levels else (0.0, weights)
        if not surety:
            return white
        share = 1 - (rest * self._levels).sum() / self._levels.sum()
        least_contrast_stops = _MIDDLE_UNDER_LAMP_STOPS * float(_ramp(share, _MAIN_LAMP_SHARE))
        return white + surety * (self.white_stops(rest, lamp_levels - 1, least_contrast_stops) - white)


def _chroma(colors: Floats) -> NDArray[np.complex128]:
    """Each angle is a hue, and each length a purity from 0 to 1."""
    rgb = toward_white(colors)
    hues = np.exp(1j * np.angle((rgb * np.exp(2j * np.pi * np.arange(3) / 3)).sum(axis=-1)))
    return np.asarray(hues * (largest(rgb) - smallest(rgb)) / np.maximum(largest(rgb), 1e-300))


def _sparing_rainbows(white_stops: float, stops: Floats, chroma: NDArray[np.complex128]) -> float:
    """Raise white if what burns out changes its hue from cell to cell, as no lamp does."""
    burnt = np.maximum(2.0**stops - 2.0 ** (white_stops + _RAINBOW_HEADROOM_STOPS), 0.0)
    if not burnt.any():
        return white_stops
    chroma = burnt * chroma
    spread = (blurred(np.abs(chroma)) - np.abs(blurred(chroma))).sum() / blurred(burnt).sum()
    wanted = float(np.average(stops, weights=burnt)) - _RAINBOW_HEADROOM_STOPS
    return white_stops + float(_ramp(spread, _RAINBOW_HUE_SPREAD)) * (wanted - white_stops)


def auto_white_level(levels: Levels, colors: Floats | None = None) -> float:
    """The level to show as white, given each pixel's brightness. For a black picture, 1.

    `colors` is the picture in linear sRGB, on the `coarse` grid. It tells a rainbow or a laser from a lamp.
    """
    if not (levels > 0).any():
        return 1.0
    grid = coarse(without_fireflies(np.maximum(levels, 0)))
    brightest = float(grid.max())
    grid /= brightest
    chroma = np.zeros(grid.shape, np.complex128) if colors is None else _chroma(colors)
    white_stops = _Meter(_without_sheen(grid), np.abs(chroma)).white_stops((grid > 0).astype(np.float64))
    return float(brightest * 2.0 ** _sparing_rainbows(white_stops, _stops(grid), chroma))
