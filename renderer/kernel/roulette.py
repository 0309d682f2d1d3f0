"""Russian roulette, which alone ends a subpath when there is no limit on bounces.

A subpath survives in proportion to its throughput. One that loses nothing is ended by its *age* instead: its
bounces, with those in a dense medium or along a light guide counting for less. Each time that an old subpath's
age grows by the root of 2, half survive. So the mean length is finite, and weights rise only as a power of the
length, which is more slowly than light leaks from any trap.
"""

from renderer.jit.language import Lanes, inline, largest
from renderer.kernel.maths import length
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.subpath import Subpath
from renderer.kernel.switches import EXTRAS
from renderer.kernel.vertex import Vertex

_SPARED = 0.4  # a subpath always survives while it carries this share of its light


@inline
def survives_roulette(scene: PackedScene, path: Subpath, vertex: Vertex, importance: Lanes, u: float) -> bool:
    """`importance` times the throughput is what the subpath is still worth, as a share of what it began with."""
    if EXTRAS and vertex.in_medium:
        path.age += scene.volumes[path.volume].ageing
        if path.volume == 0 and not scene.space.is_bounded:
            # Endless haze would keep a subpath going far from anything in view.
            importance *= min(
                scene.space.subject_radius_m / length(vertex.position - scene.space.subject), 1.0
            )
    else:
        path.age += path.glossy_ageing if vertex.glossy else 1.0
    carried, spared = largest(path.throughput * importance), _SPARED * largest(path.rescaled_pdf)
    if path.age >= path.next_cull_age:
        path.next_cull_age *= 2.0**0.5
        carried = min(carried, 0.5 * spared)
    path.throughput *= max(spared / carried, 1.0)
    return u * spared < carried
