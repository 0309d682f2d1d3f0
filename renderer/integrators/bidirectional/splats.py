"""Splat lists: contributions waiting to be added to the film.

A subpath may contribute to any pixel. Each thread appends to its own list, and each pixel then sums its
entries in list order. So the sums do not depend on thread scheduling, and no thread needs its own film.
"""

from renderer.integrators.bidirectional.thinning import Thinning, one_in
from renderer.jit.language import (
    Lanes,
    Table,
    bits,
    bits_as_floats,
    entry,
    floats_as_bits,
    inline,
    lane_numbers,
    lowest_bit,
    outlined,
    prefetch,
    to_floats,
    total,
)
from renderer.jit.records import Record, Ref
from renderer.kernel.maths import INFINITY
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.sampler import mix
from renderer.kernel.wavelengths import FRACTION_ROW, NODE_ROW


class Splat(Record):
    radiance: Lanes
    spectra: Table[Lanes]
    pixel: int
    key: int  # for dithering


class SplatList(Record):
    splats: Table[Splat]
    count: int
    lost_paths: int  # paths dropped because their value was not finite
    key: int  # of the next splat


class FilmJob(Record):
    lists: Table[Ref[SplatList]]
    first_list: int  # the first of `worker_count` lists to add
    film: Table[float]
    scene: Ref[PackedScene]
    share: float  # the weight of one sample in the film's mean
    worker: int
    worker_count: int


@inline
def add_splat(found: SplatList, pixel: int, spectra: Table[Lanes], radiance: Lanes) -> None:
    amount = total(radiance)
    if not amount < INFINITY:
        found.lost_paths += 1
    elif amount > 0.0:
        splat = found.splats[found.count]
        splat.radiance, splat.spectra, splat.pixel = radiance, spectra, pixel
        splat.key = found.key
        found.count, found.key = found.count + 1, found.key + 1


@outlined
def halve_splats(found: SplatList, first: int, thinning: Thinning) -> None:
    stop, found.count, thinning.stride = found.count, first, 2 * thinning.stride
    for index in range(first, stop):
        if one_in(thinning, 2):
            found.splats[found.count] = found.splats[index]
            found.splats[found.count].radiance *= 2.0
            found.count += 1


@inline
def _add_dithered(sums: Table[float], node: int, term: float, dither: float) -> None:
    """Add with stochastic rounding, which is unbiased even over a caustic's millions of tiny terms."""
    step = bits_as_floats(floats_as_bits(Lanes(sums[node])) & 0x7F800000)[0] * 2.0**-23
    sums[node] += term + dither * step


@entry
def add_to_film(job: FilmJob) -> None:
    """Add the splats of this worker's pixels. A hash assigns runs of 16 pixels to workers."""
    for which in range(job.first_list, job.first_list + job.worker_count):
        found = job.lists[which]
        for index in range(found.count):
            splat = found.splats[index]
            prefetch(found.splats[min(index + 16, found.count - 1)].spectra)
            if (((splat.pixel >> 4) * 40503 & 0xFFFF) * job.worker_count) >> 16 != job.worker:
                continue
            sums = job.film + splat.pixel * job.scene.node_count
            upper = splat.radiance * job.share * splat.spectra[FRACTION_ROW]
            lower = splat.radiance * job.share - upper
            dither = to_floats(mix(lane_numbers() + 8 * splat.key)) * (0.999 * 2.0**-32)
            lit = bits(splat.radiance > 0.0)
            while lit != 0:
                lane = lowest_bit(lit)
                node = int(splat.spectra[NODE_ROW][lane])
                _add_dithered(sums, node, lower[lane] * job.scene.per_node_nm[node], dither[lane])
                _add_dithered(sums, node + 1, upper[lane] * job.scene.per_node_nm[node + 1], dither[lane])
                lit &= lit - 1
