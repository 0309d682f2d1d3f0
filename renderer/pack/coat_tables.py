"""Builds the tables by which a coat accounts for its light. `kernel.materials.coat` says what they are."""

from functools import partial

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.library import Library
from renderer.kernel.materials.coat import CoatTables
from renderer.pack.albedo_tables import STEP_COSINES, Facets, pack_albedo, reflected_again
from renderer.pack.material_records import Glossy
from renderer.pack.wavelength_slots import SpectrumRows

_COSINES = (np.arange(256)[:, None] + 0.5) / 256


def _refracted(cosine: Floats, eta: Floats) -> Floats:
    return np.sqrt(np.maximum(1 - (1 - cosine**2) / eta**2, 0))


def fresnel(cosine: Floats, eta: Floats) -> Floats:
    inner = _refracted(cosine, eta)
    s, p = (cosine - eta * inner) / (cosine + eta * inner), (eta * cosine - inner) / (eta * cosine + inner)
    return np.asarray((s**2 + p**2) / 2)


def round_trip(depth: Floats, eta: float) -> Floats:
    """What absorption leaves of diffuse light that goes up to the coat's underside and is reflected down."""
    weights = (_COSINES * (fresnel(_COSINES, np.array(1 / eta)) + 1e-9)).ravel()
    depths = np.geomspace(1e-4, 1e2, 512)
    left = weights @ np.exp(-2 * depths / _COSINES) / weights.sum()
    return np.interp(depth, [0, *depths], [1, *left])


def _passed(repeatedly: bool, facets: Facets) -> Floats:
    return (1 - facets.reflected - (reflected_again(facets) if repeatedly else facets.outer_loss)).clip(0)


def _released(coat: Glossy, facets: Facets) -> Floats:
    if coat.is_rough() and not coat.multiscatter:
        return (1 - facets.inner_reflected) * facets.etas**2
    return _passed(coat.multiscatter, facets)  # with no loss, as much must cross each way


def _trapped(repeatedly: bool, facets: Facets) -> Floats:
    etas = facets.etas
    head_on, passed = ((etas - 1) / (etas + 1)) ** 2, 2 * _COSINES * (1 - fresnel(_COSINES, etas))
    trapped = (1 - facets.mirror_loss) * (1 - head_on) - facets.escaped
    if repeatedly:  # the lobe of multiple scattering is trapped much as a diffuse one is
        trapped += facets.mirror_loss * (1 - head_on - passed.mean(axis=0) / etas**2)
    trapped = (trapped / (1 - head_on)).clip(0)
    for column, inner in enumerate(_refracted(_COSINES, etas).T):
        met = np.interp(np.sqrt(inner), np.sqrt(STEP_COSINES), trapped[:-1, column])
        trapped[-1, column] = np.mean(passed[:, column] * met)
    return trapped


def pack_coat_tables(
    coat: Glossy, eta: Floats, metal: Glossy | None, rows: SpectrumRows, setup: Library
) -> CoatTables:
    """`metal` is the base, if it is a metal under a refracting coat."""
    repeatedly = coat.scatters_repeatedly()
    tables = CoatTables(
        once=pack_albedo(lambda facets: facets.reflected, coat, eta, rows, setup),
        again=pack_albedo(reflected_again, coat, eta, rows, setup),
        passed=pack_albedo(partial(_passed, repeatedly), coat, eta, rows, setup),
        released=pack_albedo(partial(_released, coat), coat, eta, rows, setup),
    )
    if metal:
        chosen = partial(_trapped, metal.scatters_repeatedly())
        tables.trapped = pack_albedo(chosen, metal, eta, rows, setup, needs_escaped=True)
    return tables
