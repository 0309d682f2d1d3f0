"""Russian roulette, which is all that ends a subpath when bounces are unlimited.

A subpath survives in proportion to its throughput. A lossless subpath is ended by its *age* instead: its
number of bounces, with those in a dense medium or a light guide counting for less. Past a threshold, half of
the subpaths survive each time that the age grows by sqrt(2). So the mean length is finite, and weights grow
only polynomially with length, while trapped light leaks away exponentially.
"""

from renderer.jit.language import Lanes, inline, largest
from renderer.kernel.maths import length
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.subpath import Subpath
from renderer.kernel.switches import EXTRAS
from renderer.kernel.vertex import Vertex

_THRESHOLD = 0.33  # below this throughput, a subpath may be terminated


@inline
def survives_roulette(scene: PackedScene, path: Subpath, vertex: Vertex, importance: Lanes, u: float) -> bool:
    """Apply Russian roulette to throughput times `importance`, and reweight the throughput."""
    if EXTRAS and vertex.in_medium:
        path.age += scene.volumes[path.volume].ageing
        if path.volume == 0 and not scene.space.is_bounded:
            # An unbounded medium would keep a subpath going far from anything in view.
            importance *= min(
                scene.space.subject_radius_m / length(vertex.position - scene.space.subject), 1.0
            )
    else:
        path.age += path.glossy_ageing if vertex.glossy else 1.0
    carried, threshold = largest(path.throughput * importance), _THRESHOLD * largest(path.rescaled_pdf)
    if path.age >= path.next_cull_age:
        path.next_cull_age *= 2.0**0.5
        carried = min(carried, 0.5 * threshold)
    path.throughput *= max(threshold / carried, 1.0)
    return u * threshold < carried
