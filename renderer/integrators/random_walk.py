"""The random walk that all integrators share. A visitor defines what happens at each event."""

from typing import TypeVar

from renderer.jit.language import Lanes, inline
from renderer.jit.records import Record
from renderer.kernel.dimensions import FREE_FLIGHT
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.sampler import Sampler, draw
from renderer.kernel.subpath import ESCAPED, HELD_OUT, SCATTERED, Segment, Subpath, advance, intersect
from renderer.kernel.switches import EXTRAS, RICH
from renderer.kernel.vertex import Vertex
from renderer.kernel.visibility import MOST_CROSSINGS


class Visitor(Record):
    """A subclass overrides the hooks that it needs. Calls are resolved at compile time."""

    @inline
    def find_segment(self, scene: PackedScene, path: Subpath, segment: Segment, step: int) -> None:
        intersect(scene, path, segment)

    @inline
    def cross_medium(
        self, scene: PackedScene, path: Subpath, segment: Segment, u: Lanes, vertex: Vertex
    ) -> None:
        """Called before a segment in a scattering medium. `vertex` may be used as scratch space."""

    @inline
    def free_flight_number(self, u: Lanes) -> float:
        return u[FREE_FLIGHT]

    @inline
    def escape(self, scene: PackedScene, path: Subpath) -> None:
        """The subpath has left the scene."""

    @inline
    def visit(
        self, scene: PackedScene, path: Subpath, vertex: Vertex, u: Lanes, sampler: Sampler, step: int
    ) -> bool:
        """Handle a vertex: scatter the subpath and return True, or return False to end it.

        `u` is the sampler's draw for `step`. The draw for `step + 1` has unused dimensions.
        """
        return False


AnyVisitor = TypeVar("AnyVisitor", bound=Visitor)


@inline
def random_walk(scene: PackedScene, path: Subpath, sampler: Sampler, visitor: AnyVisitor) -> int:
    """Extend a subpath until it ends. Returns how many segments that took."""
    segment, vertex, step = Segment(), Vertex(), -1
    while path.crossings < MOST_CROSSINGS and not scene.is_halted:
        step += 2
        u = medium_u = draw(sampler, step)  # drawn early, so that it overlaps with ray traversal
        visitor.find_segment(scene, path, segment, step)
        if EXTRAS and scene.volumes[path.volume].scatters:
            medium_u = draw(sampler, step + 1)
            visitor.cross_medium(scene, path, segment, medium_u, vertex)
        event = advance(scene, path, segment, visitor.free_flight_number(medium_u), vertex)
        if event == ESCAPED:
            visitor.escape(scene, path)
            break
        if RICH and event == HELD_OUT:
            break
        if event == SCATTERED and not visitor.visit(scene, path, vertex, u, sampler, step):
            break
    return (step + 1) >> 1
