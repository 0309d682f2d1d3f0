"""The material interface, the BSDF at a point, and BSDF samples."""

from abc import abstractmethod

from renderer.jit.language import Lanes, Table, Vec3, inline
from renderer.jit.records import Record, Ref
from renderer.jit.variants import Variant
from renderer.kernel.textures.fields import ColorField, NumberField

# Below this GGX alpha a surface is perfectly specular: float32 directions could not resolve its lobe.
SMOOTHEST_ALPHA = 1e-4
GLOSSY_ALPHA = 0.15  # a surface with a smaller alpha is glossy, and can cast caustics


class Maps(Record):
    """A material's textures.

    It becomes `metal` with probability `metallic`, else `glass` by `transmission`.
    """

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
    across: Vec3  # the direction across a grating's grooves; their centre if `is_circular`
    is_circular: bool


class PackedMaterial(Variant):
    """The interface of materials. Spectra are given as rows of the spectrum table.

    Directions are in the shading frame, whose +z is the normal on the side of `bsdf.wo`.
    """

    is_non_specular: bool  # it may have a non-specular component, so `evaluate` can be nonzero
    has_diffuse_lobe: bool  # whatever the roughness
    is_lambertian: bool  # the BSDF is exactly `reflectance` / pi
    transmits: bool  # `reflectance` then tints the transmitted light
    refracts: bool  # by `bsdf.eta`
    has_grooves: bool  # so it needs `bsdf.across`
    varies: bool  # so `maps` must be evaluated at each hit
    alpha: float  # 0 if smooth
    reflectance: int
    maps: Ref[Maps]
    wavelength: int  # the row of wavelengths in nm, for thin films, gratings and fluorescence
    film_ior: int  # 0 if it has no film
    fluorescence_probability: float  # of sampling a fluorescent event at a vertex
    fluorescence_absorption: int
    fluorescence_emission: int

    @abstractmethod
    def evaluate(self, bsdf: "Bsdf", wi: Vec3, bsdf_sample: "BsdfSample") -> None:
        """Evaluate the non-specular components and their densities towards `wi`."""

    @abstractmethod
    def sample(self, bsdf: "Bsdf", u: float, v: float, lobe: float, bsdf_sample: "BsdfSample") -> None:
        """Sample `wi` for the hero wavelength.

        `lobe` selects the component. A failed sample has a `pdf` of 0.
        """


class Bsdf(Record):
    """A material at one point, for one path."""

    material: Ref[PackedMaterial]
    spectra: Table[Lanes]
    reflectance: Lanes
    eta: Lanes  # the relative IOR of an interface: below the surface over above it
    wo: Vec3  # back along the path
    hero: int
    alpha: float
    film_share: float
    near_ior_row: int  # of the index above the surface
    far_ior_row: int  # and below it, for a boundary between volumes
    # These are set only where the material varies.
    across: Vec3  # the direction across a grating's grooves
    thickness_nm: float


class BsdfSample(Record):
    """Scattering between `wo` and `wi`.

    If `specular`, all three of `value`, `pdf` and `reverse_pdf` leave out the same delta function.
    """

    value: Lanes  # the BSDF times |cos wi|, without the 1 / eta^2 scaling of radiance
    pdf: Lanes  # of sampling `wi`, per solid angle, with each wavelength as the hero
    reverse_pdf: Lanes  # the same for sampling `wo` given `wi`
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
