"""Joins what was gathered and what was shot into one estimate for each sensor and object."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.integrators.metering.sensors import CHANNELS
from renderer.integrators.metering.tallies import RINGS
from renderer.run.job import node_areas_nm
from renderer.run.meters.bench import Bench
from renderer.run.meters.discs import choose_discs, disc_radii_m, within_discs
from renderer.run.meters.replicates import Gathered, Shot


@dataclass(frozen=True, eq=False)
class Estimates:
    """The first axis of these three is the replicate, and the last is `LUMINOUS` or `RADIANT`."""

    gathered: Floats  # by sensor
    shot: Floats  # by sensor
    objects: Floats  # by object, and `ARRIVING` or `ABSORBED`
    discs: NDArray[np.intp]  # the one that each sensor uses
    radii_m: Floats  # of those
    crossings: Floats  # of those

    @property
    def sensors(self) -> Floats:
        return self.gathered + self.shot


def estimates_of(bench: Bench, gathered: Gathered, shot: Shot, noise: float) -> Estimates:
    found, count = gathered.totals(), len(bench.sensors)
    if not shot.is_needed:
        objects = np.zeros((len(found), len(bench.object_names), 2, 2))
        return Estimates(found, 0 * found, objects, np.zeros(count, np.intp), np.ones(count), np.zeros(count))
    (tallies, objects), radii_m = shot.totals(), disc_radii_m(bench.sensors["radius_m"].astype(float))
    areas_m2, spreads = np.pi * radii_m**2, radii_m / bench.scales_m[:, None]
    on_discs = within_discs(tallies[:, :, :RINGS], 2) / areas_m2[..., None]
    crossings, connected = within_discs(shot.counts()[:, :RINGS], 1), tallies[:, :, RINGS]
    rest, each = found + connected, np.arange(count)
    discs = choose_discs(on_discs, crossings, shot.typical_watts() / areas_m2, rest, spreads, noise)
    by_shooting = connected + on_discs[:, each, discs]
    return Estimates(found, by_shooting, objects, discs, radii_m[each, discs], crossings[each, discs])


def spectra_of(bench: Bench, gathered: Gathered, shot: Shot, estimates: Estimates) -> tuple[Floats, Floats]:
    """Each sensor's spectral irradiance, and the spectral flux that each object gets and absorbs.

    Each is followed by its X, Y and Z.
    """
    sensors, objects = (
        gathered.spectra(),
        np.zeros((len(bench.object_names), 2, bench.nodes_nm.size + CHANNELS)),
    )
    if shot.is_needed:
        tallies, objects = shot.spectra()
        per_m2 = (np.arange(RINGS) >= estimates.discs[:, None]) / (np.pi * estimates.radii_m[:, None] ** 2)
        sensors = sensors + tallies[:, RINGS] + np.einsum("srn,sr->sn", tallies[:, :RINGS], per_m2)
    widths_nm = np.append(node_areas_nm(bench.nodes_nm), np.ones(CHANNELS))
    return sensors / widths_nm, objects / widths_nm
