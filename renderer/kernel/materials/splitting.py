"""The choice between reflection and transmission, at a smooth surface whose shares vary widely."""

from renderer.jit.language import Lanes, inline, maximum, minimum, select
from renderer.kernel.materials.bsdf import Bsdf, BsdfSample, mirrored, set_specular
from renderer.kernel.maths import TINY

_LEAST_CHANCE = 0.05  # of a way that carries any light, so that a bright lamp's leak or ghost is no firefly


@inline
def reflection_chance(reflected: Lanes, passed: Lanes) -> Lanes:
    chance = minimum(maximum(reflected / (reflected + passed + TINY), _LEAST_CHANCE), 1.0 - _LEAST_CHANCE)
    return select(passed > 0.0, select(reflected > 0.0, chance, 0.0), 1.0)


@inline
def sample_sheet(
    bsdf: Bsdf, reflected: Lanes, passed: Lanes, chance: Lanes, lobe: float, bsdf_sample: BsdfSample
) -> None:
    """Reflect by the hero's `chance`. A sheet bends nothing, so every wavelength can follow either way."""
    if lobe < chance[bsdf.hero]:
        set_specular(bsdf_sample, mirrored(bsdf.wo), reflected, chance)
    else:
        set_specular(bsdf_sample, -bsdf.wo, passed, 1.0 - chance)
