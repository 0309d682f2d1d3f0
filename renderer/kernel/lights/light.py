"""What every light takes and gives."""

from abc import abstractmethod

from renderer.jit.language import Lanes, Table, Vec3, inline
from renderer.jit.records import Record
from renderer.jit.variants import Variant
from renderer.kernel.lights.aiming import Targets
from renderer.kernel.volumes import SceneBounds

# A shadow ray's rounding grows with its length; it aims this share of it short of the surface.
SHADOW_EPSILON = 1e-6


class EmissionSample(Record):
    """Where and which way light leaves its source."""

    position: Vec3
    normal: Vec3  # of an emitting surface
    direction: Vec3
    light: int


class LightSample(Record):
    """Light that would reach a point, if nothing is in the way."""

    radiance: Lanes  # irradiance, if it comes from one direction alone
    direction: Vec3  # towards the light
    source: Vec3  # a point just clear of the light, unless `distance_m` is infinite
    normal: Vec3  # of an emitting surface, there; of light from afar, the way it travels
    distance_m: float
    pdf: float  # per solid angle; 1 if it comes from one direction alone, and 0 if there is no light
    is_delta: bool  # no scattered ray can find it
    light: int


class PackedLight(Variant):
    """What an integrator knows of any light. Directions are in world space."""

    spectrum: int  # a row: radiance, or intensity (a point), or irradiance (parallel light)
    is_far: bool  # lies beyond the scene
    is_point: bool  # its light spreads from one point
    can_be_hit: bool  # by a scattered ray
    is_narrow: bool  # lights so little space that rays from elsewhere rarely cross it
    is_chosen: bool = True  # for `sample_li`; if not, only scattered rays find it
    may_be_inside: bool  # a volume
    touched_part: int = -1  # the part whose front it is, if glass may touch that
    trail: int  # the lanes that lead to it from the root of the light tree, three bits each
    # The chance that a light path starts here and is aimed at each target, or leaves as the light does.
    aimed_chances: Lanes
    free_chance: float

    @abstractmethod
    def sample_li(
        self,
        spectra: Table[Lanes],
        receiver: Vec3,
        u: float,
        v: float,
        pick: float,
        light_sample: LightSample,
    ) -> None:
        """Draw the light that reaches `receiver`: all of `light_sample` but `light`."""

    @abstractmethod
    def pdf_li(self, receiver: Vec3, position: Vec3, normal: Vec3) -> float:
        """The `light_sample.pdf` with which `sample_li` gives `receiver` this point of the light."""

    @abstractmethod
    def sample_le(
        self,
        space: SceneBounds,
        targets: Targets,
        target: int,
        u: Lanes,
        spectra: Table[Lanes],
        emission: EmissionSample,
    ) -> Lanes:
        """Start a path towards `target`, which may be `UNAIMED`. Takes lanes 0 to 3, and 7.

        Returns the share of the light's row that goes this way.
        """

    @abstractmethod
    def pdf_le(
        self, space: SceneBounds, targets: Targets, position: Vec3, normal: Vec3, direction: Vec3
    ) -> float:
        """The density of that start, with the chances of all ways to aim it.

        It is per solid angle for a point, per area for parallel light, and otherwise per solid angle and per
        area across the ray. The light's row over that density is the path's power.
        """

    @inline
    def is_seen(self, direction: Vec3) -> bool:
        """If it `is_far`: whether a ray that leaves the scene this way meets it."""
        return True

    @inline
    def tint(self, travel: Vec3, spectra: Table[Lanes]) -> Lanes:
        """If it `is_far`: the factor on its row for light that travels this way."""
        return Lanes(1.0)
