"""Divides the film's range into wavelength slots of equal importance, and tabulates the spectra on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from renderer.color.observer import cie_1931
from renderer.color.spectrum import Floats, Spectrum
from renderer.jit.language import Lanes
from renderer.jit.records import allocate
from renderer.kernel.wavelengths import FRACTION_ROW, NODE_ROW, SpectrumTable

# The fractions of slots placed by emission x observer, by emission alone, and uniformly wherever there is
# emission. The last two keep every band of the film sampled, even where the eye is insensitive.
IMPORTANCE_SHARES = (0.75, 0.1, 0.15)

_SLOTS = 4096  # few enough to stay in the processor's cache
_SLOTS_WITH_DISPERSION = 32768  # a prism would show coarser slots as bands
_FINEST_STEP_NM = 0.25
_LINE_WIDTH_NM = 5.0  # the nominal width of an emission line, for the uniform fraction
_NARROW_SHARE = 0.1  # of the importance: a filter that passes less gets slots of its own


@dataclass(frozen=True, eq=False)
class Slots:
    """The continuum's slots, none of which spans a film node, then the zero-width slots of lines."""

    wavelength_nm: Floats
    edges_nm: Floats  # of the continuum's slots
    line_share: Floats  # of its line's power, for each slot of a line

    def power(self, light: Spectrum) -> Floats:
        """The light's exact integral over each slot."""
        line_nm = self.wavelength_nm[self.wavelength_nm.size - self.line_share.size :]
        return np.concatenate([light.integrals(self.edges_nm), _line_power(light, line_nm) * self.line_share])


def sensitivity(wavelength_nm: Floats) -> Floats:
    """The norm of the colour matching functions.

    Sampling by it minimises the summed variance of X, Y and Z.
    """
    return np.linalg.norm(cie_1931().at(wavelength_nm), axis=-1)


def _line_power(light: Spectrum, line_nm: Floats) -> Floats:
    distinct_nm, which = np.unique(line_nm, return_inverse=True)
    return ((distinct_nm[:, None] == light.line_nm) @ light.line_integrals)[which]


def as_shares(weights: Floats) -> Floats:
    return weights / weights.sum() if weights.any() else weights


def _apportion(weights: Floats, count: int) -> NDArray[np.intp]:
    """Divide `count` into integers in proportion to the weights, with at least 1 for each positive weight."""
    needed = weights > 0
    running = np.rint(np.cumsum(as_shares(weights)) * (count - needed.sum()))
    return np.diff(running, prepend=0).astype(np.intp) + needed


def _favouring_passbands(importance: Floats, middle_nm: Floats, passbands: Sequence[Spectrum]) -> Floats:
    """Give half of the slots to narrow filters, whose light would otherwise be coarse and noisy."""
    narrow = []
    for passband in passbands:
        passed = passband.at(middle_nm)
        if 0 < importance @ passed < _NARROW_SHARE * importance.sum() * passed.max():
            narrow.append(as_shares(importance * passed))
    return (as_shares(importance) + np.mean(narrow, axis=0)) / 2 if narrow else importance


def plan_slots(
    nodes_nm: Floats,
    lights: Sequence[Spectrum],
    dispersive: bool,
    response: Callable[[Floats], Floats] = sensitivity,
    passbands: Sequence[Spectrum] = (),
) -> Slots:
    first_nm, last_nm = nodes_nm[[0, -1]]

    def within(tables: list[Floats]) -> Floats:
        merged = np.unique(np.concatenate([np.empty(0), *tables]))
        return merged[(merged >= first_nm) & (merged <= last_nm)]

    fine_nm = within(
        [nodes_nm, np.arange(first_nm, last_nm, _FINEST_STEP_NM), *(s.nm for s in (*lights, *passbands))]
    )
    line_nm = within([light.line_nm for light in lights])
    piece_count = fine_nm.size - 1
    middle_nm = np.concatenate([(fine_nm[:-1] + fine_nm[1:]) / 2, line_nm])

    # All lights have equal weight, since a dim one may be the only light on part of the image.
    power = np.zeros(middle_nm.size)
    for light in lights:
        power += as_shares(np.concatenate([light.integrals(fine_nm), _line_power(light, line_nm)]))
    width_nm = np.concatenate([np.diff(fine_nm), np.full(line_nm.size, _LINE_WIDTH_NM)])
    power = power if power.any() else width_nm
    parts = (power * response(middle_nm), power, width_nm * (power > 0))
    importance = np.dot(IMPORTANCE_SHARES, [as_shares(part) for part in parts])
    importance = _favouring_passbands(importance, middle_nm, passbands)

    # Each interval between nodes gets whole slots, so that none straddles a node and the film is exact.
    running = np.concatenate([[0], np.cumsum(importance[:piece_count])])
    at_nodes = running[np.searchsorted(fine_nm, nodes_nm)]
    cells = np.concatenate([np.diff(at_nodes), importance[piece_count:]])
    wanted = max(_SLOTS_WITH_DISPERSION if dispersive else _SLOTS, 4 * int(np.count_nonzero(cells)))
    counts = _apportion(cells, 1 << (wanted - 1).bit_length())
    interval_counts, line_counts = np.split(counts, [nodes_nm.size - 1])

    interval = np.repeat(np.arange(interval_counts.size), interval_counts)
    rank = np.arange(interval.size) - (np.cumsum(interval_counts) - interval_counts)[interval]
    inner_nm = np.interp(at_nodes[interval] + cells[interval] * rank / counts[interval], running, fine_nm)
    inner_nm = np.clip(inner_nm, nodes_nm[interval], nodes_nm[interval + 1])
    edges_nm = np.append(np.where(rank == 0, nodes_nm[interval], inner_nm), last_nm)
    centroid_nm = _centroids(edges_nm, fine_nm, power[:piece_count])
    return Slots(
        np.concatenate([centroid_nm, np.repeat(line_nm, line_counts)]),
        edges_nm,
        1 / np.repeat(line_counts, line_counts),
    )


def _centroids(edges_nm: Floats, fine_nm: Floats, power: Floats) -> Floats:
    """The power-weighted centroid of each slot. A gap in the emission may put it far from the middle."""
    knots_nm = np.union1d(edges_nm, fine_nm[fine_nm > edges_nm[0]])
    density = (power / np.diff(fine_nm))[np.searchsorted(fine_nm, knots_nm[:-1], side="right") - 1]
    mass = (density + np.finfo(float).tiny) * np.diff(knots_nm)
    slot = np.searchsorted(edges_nm, knots_nm[:-1], side="right") - 1
    count = edges_nm.size - 1
    moments = np.bincount(slot, mass * (knots_nm[:-1] + knots_nm[1:]) / 2, count)
    masses = np.bincount(slot, mass, count)
    return np.divide(moments, masses, out=edges_nm[:-1].copy(), where=masses > 0)


class SpectrumRows:
    """Builds the spectrum table. Equal rows are stored once."""

    def __init__(self, slots: Slots, nodes_nm: Floats, exciting: Slots | None = None) -> None:
        self._plans = [slots, exciting] if exciting else [slots]
        self._seen_count = slots.wavelength_nm.size
        self.wavelength_nm = np.concatenate([plan.wavelength_nm for plan in self._plans])
        position = np.interp(self.wavelength_nm, nodes_nm, np.arange(nodes_nm.size))
        node = np.minimum(np.floor(position), nodes_nm.size - 2)
        self._rows = {NODE_ROW: node, FRACTION_ROW: position - node}
        self._known: dict[bytes, int] = {}

    def power(self, light: Spectrum) -> Floats:
        return np.concatenate([plan.power(light) for plan in self._plans])

    def add_values(self, values: Floats) -> int:
        row = self._known.setdefault(values.astype(np.float32).tobytes(), len(self._rows))
        self._rows[row] = values
        return row

    def add(self, spectrum: Spectrum) -> int:
        return self.add_values(spectrum.at(self.wavelength_nm))

    def values(self, row: int) -> Floats:
        return self._rows[row]

    def add_light(self, spectrum: Spectrum) -> int:
        """Add an emission spectrum, scaled so that the sum over a random set estimates its integral."""
        return self.add_values(
            np.concatenate([p.power(spectrum) * (p.wavelength_nm.size / 8) for p in self._plans])
        )

    def table(self) -> SpectrumTable:
        set_count, exciting_count = self._seen_count // 8, self.wavelength_nm.size - self._seen_count
        seen = np.arange(self._seen_count).reshape(8, set_count).T
        exciting = (np.arange(exciting_count)[:, None] + np.arange(8) * (exciting_count // 8)) % (
            exciting_count or 1
        )
        slots = np.concatenate([seen, self._seen_count + exciting])
        rows = allocate(Lanes, len(slots) * len(self._rows))
        for row, values in self._rows.items():
            rows.reshape(len(slots), len(self._rows), 8)[:, row] = values[slots]
        return SpectrumTable(
            rows=rows, rows_per_set=len(self._rows), set_count=set_count, exciting_set_count=exciting_count
        )
