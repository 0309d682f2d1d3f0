"""Census estimates from camera subpaths, for light that the pilot pass's few light subpaths may miss."""

from renderer.integrators.bidirectional.batch_state import Batch
from renderer.integrators.bidirectional.census import BEHIND_GLASS, NEAR_MISSES, count
from renderer.jit.language import Lanes, outlined, total
from renderer.kernel.lights.light import LightSample
from renderer.kernel.lights.light_sampler import sample_light
from renderer.kernel.materials.bsdf import BsdfSample
from renderer.kernel.maths import INFINITY, PI, mean, square, versine_between
from renderer.kernel.panes import density_from_receiver
from renderer.kernel.subpath import Subpath, is_after_panes
from renderer.kernel.switches import EXTRAS
from renderer.kernel.vertex import Vertex
from renderer.kernel.visibility import incident_radiance, incident_through_panes

_BLUR_VERSINE = 0.015  # 1 - cos of the angle by which lights are blurred: 10 degrees


@outlined
def count_behind_glass(
    batch: Batch,
    path: Subpath,
    vertex: Vertex,
    throughput: Lanes,
    light_sample: LightSample,
    bsdf_sample: BsdfSample,
) -> None:
    """Follow a blocked shadow ray on through flat glass."""
    scene = batch.scene
    if scene.lights.all[light_sample.light].is_narrow:
        return
    hidden = incident_through_panes(
        scene, path.spectra, vertex, light_sample, scene.max_bounces - path.bounces - 1
    )
    hidden *= throughput * bsdf_sample.value
    sample_value = INFINITY if light_sample.is_delta else total(hidden) / mean(bsdf_sample.pdf)
    count(batch.census, batch.census.pixel, BEHIND_GLASS, hidden / light_sample.pdf, sample_value)


@outlined
def count_near_miss(batch: Batch, path: Subpath, vertex: Vertex, unfolded_m: float, u: Lanes) -> None:
    """Count a light that the subpath's next ray narrowly misses.

    The subpath has just left a specular or glossy surface. `unfolded_m` is its length since the last diffuse
    or rough bounce.
    """
    scene, light_sample = batch.scene, LightSample()
    sample_light(scene.lights, path.spectra, vertex.position, u, light_sample)
    if not (
        light_sample.pdf > 0.0 and versine_between(light_sample.direction, path.direction) < _BLUR_VERSINE
    ):
        return
    if scene.lights.all[light_sample.light].is_narrow:
        return
    is_far = light_sample.distance_m == INFINITY
    if (
        EXTRAS
        and is_after_panes(path)
        and density_from_receiver(scene.volumes, path.chain, path.spectra, path.hero, path.direction, is_far)
        > 0.0
    ):
        return  # next-event estimation finds it
    found = path.throughput * incident_radiance(scene, path.spectra, vertex, light_sample)
    light = found / (light_sample.pdf * square(1.0 + unfolded_m / light_sample.distance_m))
    # A glossy BSDF itself spreads the light over about this solid angle.
    by_next_event = total(light) / (4.0 * PI * square(vertex.bsdf.alpha))
    sample_value = by_next_event if light_sample.is_delta else min(total(found), by_next_event)
    count(batch.census, batch.census.pixel, NEAR_MISSES, light / (2.0 * PI * _BLUR_VERSINE), sample_value)
