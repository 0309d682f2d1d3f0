"""Decides how many more samples each sensor needs, and how many more light subpaths."""

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.integrators.metering.tallies import ABSORBED, ARRIVING
from renderer.run.meters.estimates import Estimates
from renderer.run.meters.replicates import RADIANT, REPLICATES, Shot, standard_error

# All counts are for one replicate. An error is only as good as the rare paths that it has seen.
_FIRST_GATHERED, _FIRST_GATHERED_EACH, _FIRST_SHOT = 1 << 14, (128, 1024), 1 << 12
_PATIENT_GATHERED, _PATIENT_SHOT = 1 << 15, 1 << 17  # before what has not been found counts as absent
_MOST_SAMPLES = 1 << 30
_MOST_GROWTH = 4.0
_MARGIN = 1.1  # so that a reading seldom passes only because its error came out low
_UNSEEN_SHARE = 0.5  # of the error: what one more subpath from glass or a mirror may add to a reading
_FAINT_ABSORPTION = 0.02  # of what arrives: less is judged as if it were this much


def first_samples(sensors: int) -> tuple[NDArray[np.int64], int]:
    each = np.clip(1 << (_FIRST_GATHERED // max(sensors, 1)).bit_length() >> 1, *_FIRST_GATHERED_EACH)
    return np.full(sensors, each), _FIRST_SHOT


def _relative(errors: Floats, values: Floats) -> Floats:
    """The greater of the luminous and the radiant one."""
    return np.asarray(np.divide(errors, values, out=np.zeros_like(errors), where=values > 0).max(axis=-1))


def relative_errors(estimates: Estimates) -> tuple[Floats, Floats]:
    """Of each sensor, and of each object."""
    judged = estimates.objects.mean(axis=0)
    judged[:, ABSORBED] = np.maximum(judged[:, ABSORBED], _FAINT_ABSORPTION * judged[:, ARRIVING])
    return (
        _relative(standard_error(estimates.sensors), estimates.sensors.mean(axis=0)),
        _relative(standard_error(estimates.objects), judged).max(axis=-1, initial=0),
    )


def one_subpath_shares(estimates: Estimates, shot: Shot) -> tuple[Floats, Floats]:
    """What one more subpath from glass or a mirror might add to each sensor and object, relatively."""
    on_discs = estimates.sensors[..., RADIANT].mean(axis=0) * np.pi * estimates.radii_m**2
    sensors, objects = (
        np.divide(shot.typical_watts(), watts, out=np.zeros_like(watts), where=watts > 0)
        for watts in (on_discs, estimates.objects[:, :, ARRIVING, RADIANT].mean(axis=0))
    )
    return sensors, objects


def _grown(samples: NDArray[np.int64], factors: Floats) -> NDArray[np.int64]:
    """Whole multiples of a large power of two keep most of the sequence's stratification."""
    steps = 2 ** np.floor(np.log2(np.maximum(samples / 4, 1)))
    wanted = np.ceil(samples * np.minimum(_MARGIN * factors, _MOST_GROWTH) / steps) * steps
    return np.where(factors > 1, np.minimum(wanted, _MOST_SAMPLES), samples).astype(np.int64)


def next_samples(
    estimates: Estimates, gathered: NDArray[np.int64], shot: Shot, noise: float
) -> tuple[NDArray[np.int64], int]:
    """The counts to reach in the next round. They are the present ones if all is done."""
    readings, (sensor_errors, object_errors) = estimates.sensors.mean(axis=0), relative_errors(estimates)
    by_gathering, by_shooting = (
        (_relative(standard_error(part), readings) / noise) ** 2
        for part in (estimates.gathered, estimates.shot)
    )
    # Each of the two may have half of the variance, and whatever the other leaves.
    is_noisy = sensor_errors > noise
    more_gathered = is_noisy * by_gathering / np.maximum(1 - by_shooting, 0.5)
    more_shot = is_noisy * by_shooting / np.maximum(1 - by_gathering, 0.5)
    is_borderline = is_noisy & (np.maximum(more_gathered, more_shot) <= 1)
    more_gathered[is_borderline & (by_gathering >= by_shooting)] = _MARGIN
    more_shot[is_borderline & (by_gathering < by_shooting)] = _MARGIN

    is_dark = readings[:, RADIANT] == 0
    more_gathered[is_dark & (gathered * is_dark.sum() < _PATIENT_GATHERED)] = _MOST_GROWTH
    shot_factor = max(more_shot.max(initial=0), (object_errors.max(initial=0) / noise) ** 2)
    could_hide = np.concatenate(one_subpath_shares(estimates, shot)) > _UNSEEN_SHARE * noise
    is_any_unlit = not estimates.objects[:, :, ARRIVING, RADIANT].any(axis=0).all()
    if (could_hide.any() or is_dark.any() or is_any_unlit) and shot.samples < _PATIENT_SHOT:
        shot_factor = _MOST_GROWTH
    shot_samples = _grown(np.array(shot.samples), np.array(shot_factor * shot.is_needed))
    return _grown(gathered, more_gathered), int(shot_samples)


def paths_traced(gathered: NDArray[np.int64], shot: Shot) -> int:
    return REPLICATES * (int(gathered.sum()) + shot.samples)
