"""Chooses the disc over which each sensor averages its caustics.

A light subpath cannot meet a point, so light that comes straight from glass or a mirror is counted on nested
discs. A larger disc has less noise and more blur. The choice is the one below the largest that agrees with
all those inside it (Lepski's method).
"""

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.integrators.metering.tallies import RINGS
from renderer.run.meters.replicates import RADIANT, standard_error

_SURE = 3.5  # standard errors
_HARMLESS = 0.3  # of the reading's error, or of the one that was asked for if that is less
_FEW_CROSSINGS = 50  # with fewer, the spread between replicates understates the error
_UNMET = 10.0  # heavy subpaths that a disc may lack by chance
_SMOOTH_BLUR = 0.75  # the relative bias over a disc, per (radius / distance)^2, under a point source


def disc_radii_m(largest_m: Floats) -> Floats:
    return largest_m[:, None] * 0.5 ** np.arange(RINGS)


def within_discs(by_ring: Floats, axis: int) -> Floats:
    return np.flip(np.cumsum(np.flip(by_ring, axis), axis), axis)


def choose_discs(
    on_discs: Floats, crossings: Floats, steps: Floats, rest: Floats, spreads: Floats, noise: float
) -> NDArray[np.intp]:
    """The index of each sensor's disc.

    Args:
        on_discs: mean irradiance by replicate, sensor, disc, and luminous or radiant.
        crossings: of each sensor's discs.
        steps: the radiant irradiance that one more crossing might add to each.
        rest: the other irradiance, by replicate, sensor, and luminous or radiant.
        spreads: each disc's radius, over the distance within which caustics are expected to vary.
    """
    means = on_discs.mean(axis=0)
    errors = standard_error(rest[:, :, None] + on_discs)
    harmless = _HARMLESS * np.minimum(noise * (rest.mean(axis=0)[:, None] + means), errors)
    agrees = np.ones(crossings.shape, bool)
    for outer in range(RINGS - 1):
        (some,) = np.nonzero(crossings[:, outer])
        differences = on_discs[:, some, outer, None] - on_discs[:, some, outer + 1 :]
        expected = crossings[some, outer, None, None] * 0.25 ** np.arange(1, RINGS - outer)[:, None]
        by_count = means[some, outer, None] * np.sqrt(2 / expected) * (expected < _FEW_CROSSINGS)
        allowed = _SURE * np.maximum(standard_error(differences), by_count) + harmless[some, outer, None]
        # A small disc may simply not have met the rare, heavy subpaths yet.
        by_chance = _UNMET * steps[some, outer + 1 :] / means[some, outer, None, RADIANT]
        allowed = np.maximum(allowed, by_chance[..., None] * means[some, outer, None])
        agrees[some, outer] = (np.abs(differences.mean(axis=0)) <= allowed).all(axis=(1, 2))
    below_agreeing = (~np.logical_and.accumulate(agrees[:, ::-1], axis=1)).sum(axis=1) + 1
    # Noise can hide a gentle blur from that test, so it is also bounded beforehand.
    is_too_blurred = _SMOOTH_BLUR * spreads**2 * means[..., RADIANT] > harmless[..., RADIANT]
    sharp_enough = np.where(is_too_blurred, np.arange(1, RINGS + 1), 0).max(axis=1)
    return np.asarray(np.minimum(np.maximum(below_agreeing, sharp_enough), RINGS - 1))
