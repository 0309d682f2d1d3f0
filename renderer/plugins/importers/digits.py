"""Reads the numbers of a text mesh with array operations, several times faster than numpy's own parsers.

Each function takes whole lines, and returns None for anything unusual, which a slower reader then judges.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.scene.geometry.polygons import Indices

_CHUNK_BYTES = 1 << 16  # so that the temporaries stay in cache
_MOST_DIGITS = 15  # a double holds these exactly, so one division rounds as `float` does
_PADDING = b" " * 16
# The low halves of the last n of eight bytes, which for digits are their values.
_LAST_DIGITS = np.array([0x0F0F0F0F0F0F0F0F >> 8 * (8 - n) << 8 * (8 - n) for n in range(9)], np.uint64)
_POWERS = 10.0 ** np.arange(_MOST_DIGITS + 1)
_SPACE, _LINE_FEED, _MINUS, _POINT, _SLASH = b" \n-./"


class _Runs(NamedTuple):
    """Each byte that is no digit, with the count and the value of the digits just before it."""

    marks: NDArray[np.uint8]
    lengths: Indices
    values: Indices


def chunks_of(text: bytes, start: int = 0) -> Iterator[bytes]:
    while start < len(text):
        end = text.find(b"\n", start + _CHUNK_BYTES) + 1 or len(text)
        yield text[start:end]
        start = end


def _eight_digits(words: NDArray[np.uint64], lengths: Indices) -> Indices:
    """Adds neighbouring digits in pairs, then in fours and eights, within each 64-bit word."""
    words &= _LAST_DIGITS.take(lengths, mode="clip")
    for bits, kept in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0)):
        words *= np.uint64(1 + (10 ** (bits // 8) << bits))
        words >>= np.uint64(bits)
        if kept:
            words &= np.uint64(kept)
    return words.view(np.int64)


def _runs(chunk: bytes) -> _Runs | None:
    """It starts and ends with spare spaces, so that a mark's neighbours can always be looked at."""
    padded = b"".join((_PADDING, b"  ", chunk, b"  "))
    text = np.frombuffer(padded, np.uint8, offset=len(_PADDING))
    places = (text - np.uint8(ord("0")) > 9).nonzero()[0]
    lengths = np.zeros_like(places)
    np.subtract(places[1:], places[:-1] + 1, out=lengths[1:])
    if (longest := lengths.max()) > _MOST_DIGITS:
        return None
    windows = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    values = _eight_digits(windows[8:][places], lengths)
    if longest > 8:
        values += _eight_digits(windows[places], lengths - 8) * 10**8
    return _Runs(text.take(places), lengths, values)


def decimals(chunk: bytes, keyword: bytes = b"") -> tuple[Floats, Indices] | None:
    """Numbers such as -1.25, and how many each line has. Each line starts with `keyword` and a space."""
    if b"e" in chunk or (runs := _runs(chunk)) is None:
        return None
    marks, lengths, values = runs
    is_gap = (marks == _SPACE) | (marks == _LINE_FEED)
    ends = (is_gap[1:] & ((lengths[1:] > 0) | (marks[:-1] == _POINT))).nonzero()[0] + 1
    has_point = marks.take(ends - 1) == _POINT
    heads = ends - has_point
    is_negative = (marks.take(heads - 1) == _MINUS) & (lengths.take(heads - 1) == 0)
    last_digits = lengths.take(ends)
    digits = last_digits + lengths.take(heads) * has_point
    line_ends = (marks == _LINE_FEED).nonzero()[0]
    explained = np.count_nonzero(has_point) + np.count_nonzero(is_negative) + len(keyword) * len(line_ends)
    if not len(ends) or explained + np.count_nonzero(is_gap) != len(marks):
        return None
    if digits.min() == 0 or digits.max() > _MOST_DIGITS:
        return None
    scales = _POWERS.take(last_digits * has_point)
    numbers = (values.take(heads) * has_point * scales + values.take(ends)) / scales
    return np.copysign(numbers, 0.5 - is_negative), _between(ends, line_ends)


def _between(places: Indices, line_ends: Indices) -> Indices:
    counts = np.searchsorted(places, line_ends, side="right")
    counts[1:] -= counts[:-1].copy()
    return counts


def face_corners(chunk: bytes) -> tuple[Indices, Indices] | None:
    """From lines such as `f 1/2/3 -4//6 7`: each one's size, and (3, corners) of indices, 0 where absent."""
    if (runs := _runs(chunk)) is None:
        return None
    marks, lengths, values = runs
    if b"-" in chunk:
        signs = (marks == _MINUS).nonzero()[0]
        if lengths[signs].any() or not lengths[signs + 1].all():
            return None
        values[signs + 1] *= -1
        marks, lengths, values = np.delete(marks, signs), np.delete(lengths, signs), np.delete(values, signs)
    is_space = marks == _SPACE
    firsts = (is_space[:-1] & (lengths[1:] > 0)).nonzero()[0] + 1
    has_second = marks.take(firsts) == _SLASH
    has_third = has_second & (marks[1:].take(firsts) == _SLASH)
    line_ends = (marks == _LINE_FEED).nonzero()[0]
    # Each line has one "f" and one line feed.
    explained = np.count_nonzero(has_second) + np.count_nonzero(has_third) + 2 * len(line_ends)
    if explained + np.count_nonzero(is_space) != len(marks):
        return None
    columns = values.take(firsts), values[1:].take(firsts) * has_second, values[2:].take(firsts) * has_third
    return _between(firsts, line_ends), np.array(columns)
