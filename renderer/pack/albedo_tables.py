"""Builds the microfacet albedo and energy-loss tables for a roughness and a relative IOR."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.language import Lanes
from renderer.jit.library import Library
from renderer.jit.records import Placed, allocate
from renderer.kernel.materials.albedo import ALBEDO_STEPS, Albedo, FacetJob
from renderer.kernel.materials.bsdf import SMOOTHEST_ALPHA
from renderer.kernel.materials.general_albedo import GeneralFacetJob
from renderer.pack.material_records import Glossy, Microfacets, alpha_of, typical
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.scene.maps import NumberMap, Share

# Converts values at blends of 0, 1/2 and 1 to the coefficients of a quadratic.
_TO_TERMS = np.array([[1, -3, 2], [0, 4, -4], [0, -1, 2]])
_FINE_LATTICE, _COARSE_LATTICE = (2584, 1597), (233, 144)
STEP_COSINES = np.linspace(0, 1, ALBEDO_STEPS + 1) ** 2


@cache
def _mean_weights() -> Floats:
    """Weights for a table's hemispherical mean. They match the kernel's interpolation, to conserve energy."""
    cosine, steps = (np.arange(4096) + 0.5) / 4096, np.linspace(0, 1, ALBEDO_STEPS + 1)
    return np.array([np.mean(2 * cosine * np.interp(np.sqrt(cosine), steps, e)) for e in np.eye(steps.size)])


@dataclass(frozen=True)
class Facets:
    """Albedos and losses. Rows are cosine steps, then the mean; columns are the low, middle and high IOR."""

    etas: Floats
    reflected: Floats
    inner_reflected: Floats  # for light from within a dielectric
    mirror_loss: Floats  # with a Fresnel reflectance of 1
    outer_loss: Floats  # of a dielectric, for light from outside
    inner_loss: Floats
    escaped: Floats  # of a mirror within a dielectric: what then leaves through a smooth face


class _Lobe(NamedTuple):
    alpha: float
    # The rest are for the general tabulator.
    alpha_v: float | None = None
    is_beckmann: bool = False
    azimuth_cosine: float = 1.0
    lattice: tuple[int, int] = _FINE_LATTICE


@lru_cache(maxsize=4096)
def _facets(lobe: _Lobe, lowest_eta: float, highest_eta: float, setup: Library) -> Facets:
    etas, count = np.linspace(lowest_eta, highest_eta, 3), ALBEDO_STEPS + 1
    (reflected, refracted, escaped), mirrored = (
        (allocate(Lanes, count) for _ in range(3)),
        allocate(float, count),
    )
    shared = {"alpha": lobe.alpha, "etas": np.resize([*etas, *1 / etas], 8), "mirrored": mirrored}
    shared |= {"reflected": reflected, "refracted": refracted}
    if lobe.alpha_v is None:
        setup.call("tabulate_facets", Placed(FacetJob(**shared)))
    else:
        job = GeneralFacetJob(**shared, escaped=escaped, is_beckmann=lobe.is_beckmann)
        job.update(alpha=max(lobe.alpha, SMOOTHEST_ALPHA), alpha_v=max(lobe.alpha_v, SMOOTHEST_ALPHA))
        job.update(
            azimuth_cosine=lobe.azimuth_cosine, point_count=lobe.lattice[0], point_stride=lobe.lattice[1]
        )
        setup.loader.load(GeneralFacetJob.__module__)[0].call("tabulate_general_facets", Placed(job))
    loss, mirror_loss = 1 - reflected - refracted, np.tile(1 - mirrored[:, None], 3)
    tables = reflected[:, :3], reflected[:, 3:6], mirror_loss, loss[:, :3], loss[:, 3:6], escaped[:, 3:6]
    return Facets(etas, *(np.vstack([table, _mean_weights() @ table]).clip(0) for table in tables))


def _alphas(roughness: Share, level_count: int) -> list[float]:
    levels = np.linspace(0, 1, level_count).tolist() if isinstance(roughness, NumberMap) else [roughness]
    return [alpha_of(level) for level in levels]


def _both_roughnesses(material: Glossy, facets: Microfacets) -> tuple[Share, Share]:
    """Along u and v, where only whether each is a texture matters if it is one."""
    roughness, stretch = material.roughness, facets.stretch
    if stretch is None:
        return roughness, roughness if facets.roughness_v is None else facets.roughness_v
    if isinstance(roughness, NumberMap) or isinstance(stretch, NumberMap):
        return NumberMap(0, 1, None), roughness
    return (roughness**2 + (1 - roughness**2) * stretch**2) ** 0.5, roughness


def _azimuth_weights(count: int) -> Floats:
    cosines, nodes = np.cos((np.arange(256) + 0.5) * np.pi / 512), np.linspace(0, 1, count)
    return np.array([np.interp(cosines, nodes, each).mean() for each in np.eye(count)])


def _levels(
    material: Glossy, needs_escaped: bool, tabulate: Callable[[_Lobe], Facets]
) -> tuple[list[Facets], dict[str, int]]:
    """The tables in the order that the kernel reads them, and the `Albedo` fields that count them."""
    facets = material.microfacets or Microfacets()
    if facets.second_roughness() is None:
        is_general, alphas = facets.is_beckmann or needs_escaped, _alphas(material.roughness, 33)
        lobes = [_Lobe(alpha, alpha if is_general else None, facets.is_beckmann) for alpha in alphas]
        return list(map(tabulate, lobes)), {"level_count": len(alphas)}
    along_u, along_v = (_alphas(each, 9) for each in _both_roughnesses(material, facets))
    azimuths, lattice = (9, _FINE_LATTICE) if len(along_u) == len(along_v) == 1 else (5, _COARSE_LATTICE)
    tables = []
    for u, v in product(along_u, along_v):
        around = [tabulate(_Lobe(u, v, facets.is_beckmann, c, lattice)) for c in np.linspace(0, 1, azimuths)]
        tables += _with_common_means(around)
    return tables, {"level_count": len(along_u), "level_v_count": len(along_v), "azimuth_count": azimuths}


def _with_common_means(around: list[Facets]) -> list[Facets]:
    """Replace each azimuth's means by those over all azimuths."""
    weights, names = _azimuth_weights(len(around)), [name for name in vars(around[0]) if name != "etas"]
    means = {name: weights @ [getattr(each, name)[-1] for each in around] for name in names}
    return [
        replace(each, **{name: np.vstack([getattr(each, name)[:-1], means[name]]) for name in names})
        for each in around
    ]


def pack_albedo(
    chosen: Callable[[Facets], Floats],
    material: Glossy,
    eta: Floats | None,
    rows: SpectrumRows,
    setup: Library,
    *,
    needs_escaped: bool = False,
) -> Albedo:
    """`eta` is the inner IOR over the outer at each wavelength slot, or None if the table ignores it."""
    etas = np.ones_like(rows.wavelength_nm) if eta is None else eta
    levels, counts = _levels(
        material, needs_escaped, lambda lobe: _facets(lobe, etas.min(), etas.max(), setup)
    )
    tables = np.array([chosen(level) for level in levels])
    if needs_escaped and (azimuths := counts.get("azimuth_count")):  # `chosen` has means of its own
        means = tables.reshape(-1, azimuths, *tables.shape[1:])[:, :, -1]
        means[...] = (_azimuth_weights(azimuths) @ means)[:, None]
    return Albedo(
        terms=(tables @ _TO_TERMS).astype(np.float32),
        blend=rows.add_values((etas - etas.min()) / (np.ptp(etas) or 1.0)),
        **counts,
    )


def pack_mirror_loss(material: Glossy, rows: SpectrumRows, setup: Library) -> Albedo:
    return pack_albedo(lambda facets: facets.mirror_loss, material, None, rows, setup)


def mean_mirror_loss(material: Glossy, setup: Library) -> float:
    """Over the hemisphere, at its typical roughness."""
    alpha = alpha_of(float(np.mean([typical(each) for each in material.roughnesses()])))
    is_beckmann = bool(material.microfacets and material.microfacets.is_beckmann)
    return float(_facets(_Lobe(alpha, alpha, is_beckmann), 1.0, 1.0, setup).mirror_loss[-1, 0])


def reflected_again(facets: Facets) -> Floats:
    """What a dielectric's facets reflect after the first bounce, as in `multiscatter.returned_share`."""
    mean_loss = facets.mirror_loss[-1]
    reflectance = (facets.reflected[-1] / (1 - mean_loss)).clip(0, 1)
    return facets.mirror_loss * reflectance**2 * (1 - mean_loss) / (1 - reflectance * mean_loss)
