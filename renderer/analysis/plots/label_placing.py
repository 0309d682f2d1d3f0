"""Puts labels beside lines, where they cover as little as they can."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from renderer.color.spectrum import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEP_PT = 2.0
_MOST_ANCHORS = 24
_GAPS_PT = (3.0, 9.0)
_LETTER_WIDTH = 0.6  # of the font's size
_WAYS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])


class LabelPlacer:
    """`frame` holds the axes' low and high corner, and `point_m` is a printer's point in their unit."""

    def __init__(self, axes: "Axes", frame: Floats, point_m: float) -> None:
        self._axes, self._frame, self.point_m = axes, frame, point_m
        self._step_m = _STEP_PT * point_m
        self._ink = np.zeros(np.ceil((frame[1] - frame[0]) / self._step_m).astype(int) + 1)

    def _dots(self, line: Floats) -> Floats:
        """Even steps along as much of a line as is within the frame."""
        low, high = self._frame
        starts, spans = line[:-1], np.diff(line, axis=0)
        with np.errstate(all="ignore"):
            cuts = np.sort([(low - starts) / spans, (high - starts) / spans], axis=0)
        enters, leaves = np.maximum(cuts[0].max(axis=1), 0), np.minimum(cuts[1].min(axis=1), 1)
        kept = enters < leaves
        starts, spans, enters, leaves = starts[kept], spans[kept], enters[kept], leaves[kept]
        if not kept.any():
            return np.empty((0, 2))
        runs_m = np.append(0, np.cumsum(np.linalg.norm(spans, axis=1) * (leaves - enters)))
        at = np.interp(np.arange(0, runs_m[-1], self._step_m / 2), runs_m, np.arange(len(runs_m)))
        index = np.minimum(at.astype(int), len(starts) - 1)
        return (
            starts[index] + spans[index] * (enters[index] + (at - index) * (leaves - enters)[index])[:, None]
        )

    def _cells(self, points: Floats) -> Floats:
        return ((points - self._frame[0]) / self._step_m).astype(int).clip(0, np.array(self._ink.shape) - 1)

    def avoid(self, line: Floats, weight: float = 1.0) -> None:
        np.maximum.at(self._ink, tuple(self._cells(self._dots(line)).T), weight)

    def place(self, text: str, lines: Sequence[Floats], size_pt: float, color: str) -> None:
        """Label some lines, unless none of them is within the frame."""
        if not len(dots := np.concatenate([self._dots(line) for line in lines])):
            return
        rows = text.splitlines() or [""]
        half_m = np.array([_LETTER_WIDTH * max(map(len, rows)), 1.1 * len(rows)]) * size_pt / 2 * self.point_m
        anchors, middle = dots[:: len(dots) // _MOST_ANCHORS + 1], dots.mean(axis=0)
        offsets = np.concatenate([_WAYS * (half_m + gap_pt * self.point_m) for gap_pt in _GAPS_PT])
        places = (anchors[:, None] + offsets).reshape(-1, 2)
        places = places[((places - half_m > self._frame[0]) & (places + half_m < self._frame[1])).all(axis=1)]
        if not len(places):
            return
        lows, highs = self._cells(places - half_m), self._cells(places + half_m) + 1
        boxes = [
            (slice(low[0], high[0]), slice(low[1], high[1])) for low, high in zip(lows, highs, strict=True)
        ]
        costs = np.array([self._ink[box].sum() for box in boxes])
        best = int(np.argmin(costs + np.linalg.norm(places - middle, axis=1) / (40 * self.point_m)))
        self._ink[boxes[best]] += 5
        x, y = places[best]
        self._axes.text(x, y, text, ha="center", va="center", fontsize=size_pt, color=color, zorder=5)
