"""A film's alpha. Its radiance is premultiplied by that, since hidden background adds no light."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from renderer.errors import InputError

Alpha = NDArray[np.float32]

ALPHA_CHANNEL = "A"
_LEAST_METERED = 0.5  # the colour of a pixel that is covered less is too noisy


def checked_alpha(given: ArrayLike, shape: tuple[int, ...]) -> Alpha:
    alpha = np.asarray(given)
    if alpha.shape != shape or alpha.dtype.kind not in "biuf" or not ((alpha >= 0) & (alpha <= 1)).all():
        raise InputError(f"alpha must have the shape {shape}, with a number from 0 to 1 for each pixel.")
    return alpha.astype(np.float32, copy=False)


def straightened(image: NDArray[np.float32], alpha: Alpha) -> NDArray[np.float32]:
    """The colours of what covers each pixel, and black where nothing does."""
    with np.errstate(over="ignore"):
        straight = np.divide(image, alpha[..., None], out=np.zeros_like(image), where=alpha[..., None] > 0)
    return np.nan_to_num(straight, copy=False)


def subject_levels(levels: NDArray[np.float32], alpha: Alpha) -> NDArray[np.float32]:
    """What exposure meters: the covered pixels, cropped so that the clear margin does not count."""
    covered = np.where(alpha >= _LEAST_METERED, levels / np.maximum(alpha, _LEAST_METERED), np.float32(0))
    rows, columns = (np.flatnonzero((covered > 0).any(axis=axis)) for axis in (1, 0))
    return covered[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] if rows.size else levels


def codes_with_alpha(codes: NDArray[Any], alpha: Alpha | None) -> NDArray[Any]:
    """A PNG's code values, with one more channel if there is an alpha."""
    if alpha is None:
        return codes
    return np.dstack([codes, np.rint(alpha * np.iinfo(codes.dtype).max).astype(codes.dtype)])


def rows_with_alpha(
    rows: Iterable[NDArray[np.float32]], alpha: Alpha | None
) -> Iterator[NDArray[np.float32]]:
    """Likewise for an OpenEXR's rows."""
    for y, row in enumerate(rows):
        yield row if alpha is None else np.column_stack([row, alpha[y]])
