"""Camera subpaths that sample a guiding field and portals too, and leave a trail to learn from."""

from renderer.integrators.radiance_visitor import RadianceVisitor
from renderer.jit.language import Lanes, Table, Vec3, inline, total, with_lane
from renderer.jit.records import Record, Ref
from renderer.kernel.dimensions import BSDF_U, BSDF_V, LOBE
from renderer.kernel.lights.portals import pdf_portals, portal_chances, sample_portal
from renderer.kernel.materials.bsdf import BsdfSample
from renderer.kernel.maths import BELOW_ONE, TINY, mean
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.path_guiding import (
    BINS,
    GuidingField,
    Histogram,
    direction_bin,
    guided_pdf,
    histogram_at,
    sample_guided,
    side_of,
)
from renderer.kernel.subpath import Subpath, scatter
from renderer.kernel.switches import EXTRAS
from renderer.kernel.vertex import Vertex, evaluate_bsdf, sample_bsdf

TRAIL_LENGTH = 4
_PORTAL_SHARE = 0.3  # of directions, which look out of a window for the light of the ground and buildings
_GUIDED_SHARE, _GUIDED_SHARE_UNDER_GLOSS = 0.6, 0.4  # of directions; the field knows no highlights


class TrailVertex(Record):
    x: float
    y: float
    z: float
    side_and_bin: int
    light: float  # what the subpath gathered after leaving it


class _Mixture(Record):
    """What a vertex samples besides its BSDF. The fields below a share are set only if it is above 0."""

    guided_share: float
    histogram: Ref[Histogram]
    side: int
    portal_share: float
    portal_chances: Lanes


@inline
def _set_mixture(
    scene: PackedScene, field: GuidingField, vertex: Vertex, side: int, mixture: _Mixture
) -> None:
    if EXTRAS and scene.has_view_outside:
        mixture.portal_chances = portal_chances(scene.portals, vertex.position)
        mixture.portal_share = _PORTAL_SHARE if total(mixture.portal_chances) > 0.999 else 0.0
    number = histogram_at(field, vertex.position, side) if field.is_trained else -1
    if number >= 0:
        share = _GUIDED_SHARE if vertex.bsdf.material.is_lambertian else _GUIDED_SHARE_UNDER_GLOSS
        mixture.guided_share = share * (1.0 - mixture.portal_share)
        mixture.histogram, mixture.side = field.histograms[number], side


@inline
def _sample_mixture(
    scene: PackedScene, mixture: _Mixture, position: Vec3, u: float, v: float, pick: float
) -> Vec3:
    if EXTRAS and pick < mixture.portal_share:
        return sample_portal(scene.portals, mixture.portal_chances, position, u, v, pick / _PORTAL_SHARE)
    return sample_guided(mixture.histogram, mixture.side, u, v)


@inline
def _mixture_pdf(scene: PackedScene, mixture: _Mixture, position: Vec3, direction: Vec3) -> float:
    pdf = 0.0
    if mixture.guided_share > 0.0:
        pdf = mixture.guided_share * guided_pdf(mixture.histogram, mixture.side, direction)
    if EXTRAS and mixture.portal_share > 0.0:
        pdf += _PORTAL_SHARE * pdf_portals(scene.portals, mixture.portal_chances, position, direction)
    return pdf


class GuidedVisitor(RadianceVisitor):
    """MIS against light sampling still uses the BSDF's own density: any weights that sum to 1 are valid."""

    field: Ref[GuidingField]
    trail: Table[TrailVertex]
    trail_count: int  # `TRAIL_LENGTH` if no trail is being left

    @inline
    def go_on(
        self, scene: PackedScene, path: Subpath, vertex: Vertex, u: Lanes, bsdf_sample: BsdfSample
    ) -> bool:
        mixture, side = _Mixture(), -1
        mixture.guided_share = mixture.portal_share = 0.0
        is_learning = self.trail_count < TRAIL_LENGTH
        if (self.field.is_trained or is_learning or (EXTRAS and scene.has_view_outside)) and _is_guidable(
            vertex
        ):
            side = side_of(vertex.normal)
            _set_mixture(scene, self.field, vertex, side, mixture)
        share, lobe = mixture.guided_share + mixture.portal_share, u[LOBE]
        if lobe < share:
            direction = _sample_mixture(scene, mixture, vertex.position, u[BSDF_U], u[BSDF_V], lobe)
            evaluate_bsdf(vertex, direction, bsdf_sample)
            bsdf_sample.specular = False
        else:
            if share > 0.0:
                u = with_lane(u, LOBE, min((lobe - share) / (1.0 - share), BELOW_ONE))
            direction = sample_bsdf(vertex, u, bsdf_sample)
        own_pdf = bsdf_sample.pdf
        if share > 0.0:
            learnt = 0.0 if bsdf_sample.specular else _mixture_pdf(scene, mixture, vertex.position, direction)
            bsdf_sample.pdf = own_pdf * (1.0 - share) + learnt
            # Roulette must not undo the guiding, by ending the subpaths that were steered towards light.
            path.roulette_scale *= mean(bsdf_sample.pdf) / max(mean(own_pdf), TINY)
        if is_learning and side >= 0 and not bsdf_sample.specular:
            self._mark(vertex.position, side, direction)
        goes_on = scatter(scene, path, vertex, direction, bsdf_sample)
        bsdf_sample.pdf = own_pdf
        return goes_on

    @inline
    def _mark(self, position: Vec3, side: int, direction: Vec3) -> None:
        mark, (index, density) = self.trail[self.trail_count], direction_bin(side, direction)
        mark.x, mark.y, mark.z = position.x, position.y, position.z
        mark.side_and_bin, mark.light = side * BINS + index, total(self.radiance)
        self.trail_count += int(density > 0.0)

    @inline
    def finish_trail(self) -> None:
        for index in range(TRAIL_LENGTH):
            mark = self.trail[index]
            mark.light = total(self.radiance) - mark.light if index < self.trail_count else 0.0


@inline
def _is_guidable(vertex: Vertex) -> bool:
    if vertex.in_medium or vertex.glossy or not vertex.is_non_specular:
        return False
    # Fluorescence has already used the random number that would choose between the two.
    return not (EXTRAS and vertex.bsdf.material.fluorescence_probability > 0.0)
