"""What every material takes and gives."""

from abc import abstractmethod

from renderer.jit.language import Lanes, Table, Vec3, inline
from renderer.jit.records import Record, Ref
from renderer.jit.variants import Variant
from renderer.kernel.textures.fields import ColorField, NumberField

# Below this GGX alpha a surface is a perfect mirror: float32 directions could not resolve its lobe.
SMOOTHEST_ALPHA = 1e-4
GLOSSY_ALPHA = 0.15  # a narrower lobe can focus light


class Maps(Record):
    """How a material varies. It gives way to `metal` by `metallic`, and of the rest to `glass`."""

    reflectance: ColorField
    roughness: NumberField
    metallic: NumberField
    transmission: NumberField
    metal: Ref["PackedMaterial"]
    glass: Ref["PackedMaterial"]
    film_share: NumberField
    film_thickness: NumberField  # from 0 at `thinnest_nm` to 1 at `thickest_nm`
    thinnest_nm: float
    thickest_nm: float
    across: Vec3  # the grooves; or their centre, if `is_circular`
    is_circular: bool


class PackedMaterial(Variant):
    """What a walk knows of any material. Spectra are rows of the spectrum table.

    Directions are in the shading frame, whose +z is the normal on the side of `bsdf.wo`.
    """

    is_non_specular: bool  # may scatter into a spread of directions, so `evaluate` can find light
    has_diffuse_lobe: bool  # one that is wide whatever the roughness
    is_lambertian: bool  # it returns just `reflectance`, and evenly
    transmits: bool  # `reflectance` is the tint of what passes
    refracts: bool  # by `bsdf.eta`
    has_grooves: bool  # so it needs `bsdf.across`
    varies: bool  # so `maps` count
    alpha: float  # 0 if smooth
    reflectance: int
    maps: Ref[Maps]
    wavelength: int  # for a film or a dye
    film_ior: int  # 0 if it has no film
    fluorescence_probability: float  # that a vertex is the dye's
    fluorescence_absorption: int
    fluorescence_emission: int

    @abstractmethod
    def evaluate(self, bsdf: "Bsdf", wi: Vec3, bsdf_sample: "BsdfSample") -> None:
        """All but the specular lobes, towards `wi`."""

    @abstractmethod
    def sample(self, bsdf: "Bsdf", u: float, v: float, lobe: float, bsdf_sample: "BsdfSample") -> None:
        """Draw `wi` for the hero. A draw that is lost has a `pdf` of 0."""


class Bsdf(Record):
    """A material at one point, for one path."""

    material: Ref[PackedMaterial]
    spectra: Table[Lanes]
    reflectance: Lanes
    eta: Lanes  # for a boundary between volumes: the index below the surface over the index above
    wo: Vec3  # back along the path
    hero: int
    alpha: float
    film_share: float
    near_ior_row: int  # of the index above the surface
    far_ior_row: int  # and below it, for a boundary between volumes
    # These are set only where the material varies.
    across: Vec3  # the grooves
    thickness_nm: float


class BsdfSample(Record):
    """Scattering between `wo` and `wi`.

    If `specular`, all three of `value`, `pdf` and `reverse_pdf` leave out the same delta function.
    """

    value: Lanes  # the BSDF times |cos wi|, as a share of energy: without radiance's 1 / eta^2
    pdf: Lanes  # per solid angle, of drawing `wi`, had each lane been the hero
    reverse_pdf: Lanes  # likewise, of drawing `wo` from `wi`
    wi: Vec3
    specular: bool


@inline
def outer_ior(bsdf: Bsdf) -> Lanes:
    return bsdf.spectra[bsdf.near_ior_row]


@inline
def set_nothing(bsdf_sample: BsdfSample) -> None:
    bsdf_sample.value = bsdf_sample.pdf = bsdf_sample.reverse_pdf = Lanes(0.0)
    bsdf_sample.specular = False


@inline
def set_specular(bsdf_sample: BsdfSample, wi: Vec3, value: Lanes, probability: Lanes) -> None:
    bsdf_sample.wi, bsdf_sample.value = wi, value
    bsdf_sample.pdf = bsdf_sample.reverse_pdf = probability
    bsdf_sample.specular = True


@inline
def mirrored(w: Vec3) -> Vec3:
    return w * Vec3(-1.0, -1.0, 1.0)
