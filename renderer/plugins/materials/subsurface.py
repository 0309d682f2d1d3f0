"""Wax, jade, milk and skin: a dielectric full of a scattering medium, which is found from a colour."""

from functools import lru_cache
from typing import Annotated, Any

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.pack.coat_tables import fresnel
from renderer.plugins.materials.dielectric import Dielectric, PriorityKey
from renderer.plugins.materials.facet_keys import FacetKeys, RoughnessKey
from renderer.plugins.materials.layered import MIDDLE_NM
from renderer.plugins.materials.material_keys import IorKey, MaterialKeys, OptionalSpectrum
from renderer.plugins.media.homogeneous import Homogeneous
from renderer.scene.build_context import Context
from renderer.scene.world import Material
from renderer.schema.faults import Fault, within
from renderer.schema.ior import build_ior
from renderer.schema.key_table import about
from renderer.schema.rules import SMALLEST_M, Word

# These are chosen to look right, and are not measurements.
_PRESETS: dict[str, dict[str, Any]] = {
    "wax": {"color": {"rgb": [0.88, 0.72, 0.42]}, "distance": 0.004, "ior": 1.44},
    "jade": {"color": {"rgb": [0.16, 0.52, 0.24]}, "distance": 0.004, "ior": 1.62, "roughness": 0.2},
    "milk": {"color": {"rgb": [0.93, 0.9, 0.8]}, "distance": 6e-4, "ior": 1.35},
    "skin": {"color": {"rgb": [0.6, 0.35, 0.24]}, "distance": 0.001, "ior": 1.4},
}
_STREAMS = 48
_THICK_PATHS = 8.0  # transport mean free paths across a solid that hides what lies behind it


def _chandrasekhar_h(albedo: float, cosines: Floats, weights: Floats) -> Floats:
    h, kernel = np.ones_like(cosines), weights * cosines / (cosines[:, None] + cosines)
    for _ in range(60):  # the averaging damps an oscillation near an albedo of 1
        h = (h + 1 / (np.sqrt(1 - albedo) + albedo / 2 * kernel @ h)) / 2
    return h


@lru_cache(maxsize=16)
def _colors_and_albedos(eta: float) -> tuple[Floats, Floats]:
    """What a deep, isotropic medium returns of the diffuse light that enters it, and its scattering albedo.

    The medium's own reflection is Chandrasekhar's (1960, section 38). The boundary sends some back in.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_STREAMS // 2)
    critical = np.sqrt(max(1 - eta**-2, 1e-6))  # Fresnel's curve has a kink there
    cosines = np.concatenate([(nodes + 1) / 2 * critical, critical + (nodes + 1) / 2 * (1 - critical)])
    weights = np.concatenate([weights / 2 * critical, weights / 2 * (1 - critical)])
    turned_back = fresnel(cosines, np.array(1 / eta))
    leaving = weights * cosines * (1 - turned_back)
    albedos, colors = 1 - np.linspace(1, 0, 97) ** 3, []
    for albedo in albedos:
        h = _chandrasekhar_h(albedo, cosines, weights)
        medium = albedo / 2 * np.outer(h, h * weights * cosines) / (cosines[:, None] + cosines)
        rising = np.linalg.solve(np.eye(_STREAMS) - medium * turned_back, medium @ (1 - turned_back))
        colors.append(leaving @ rising / leaving.sum())
    return np.array(colors), albedos


def color_if_thick(material: Material, size_m: float, nm: Floats) -> Spectrum | None:
    """The `color` of a dielectric that its medium makes opaque at this size. None for any other material."""
    inside = material.enclosed()
    if inside is None or inside.medium is None or (inside.ior.values == 1).all():
        return None
    # By the similarity relation, the medium acts as an isotropic one that scatters this much.
    scattering_per_m = inside.medium.scattering_per_m.at(nm) * (1 - inside.medium.g)
    is_dielectric = all(isinstance(member, Dielectric) for member in material.members())
    if not is_dielectric or scattering_per_m.mean() * size_m < _THICK_PATHS:
        return None
    absorption_per_m = inside.medium.absorption_per_m.at(nm) + inside.absorption_per_m.at(nm)
    absorbed = absorption_per_m / np.maximum(absorption_per_m + scattering_per_m, np.finfo(float).tiny)
    colors, albedos = _colors_and_albedos(max(float(inside.ior.at(MIDDLE_NM)), 1.0))
    return Spectrum(nm, np.interp(-np.sqrt(absorbed), -np.sqrt(1 - albedos), colors))


class Keys(MaterialKeys, FacetKeys):
    """A solid in which light scatters before it comes out again."""

    preset: Annotated[str | None, Word(*_PRESETS), about("Gives the keys that are left out.")] = None
    color: Annotated[
        OptionalSpectrum, about("The fraction of entering light that a thick piece returns.")
    ] = None
    distance: Annotated[
        OptionalSpectrum, about("How far light goes between two scatterings, on average, in metres.")
    ] = None
    ior: IorKey = 1.4
    roughness: RoughnessKey = 0.4
    priority: PriorityKey = 0

    def build(self, context: Context) -> Dielectric:
        if self.preset:
            preset = Keys.read(_PRESETS[self.preset])
            unset = {key: getattr(preset, key) for key in preset.model_fields_set - self.model_fields_set}
            return self.model_copy(update=unset | {"preset": None}).build(context)
        for key in ("color", "distance"):
            if getattr(self, key) is None:
                advice = f"Give a 'color' and a 'distance', or a preset: {', '.join(_PRESETS)}."
                raise Fault(f"this key is missing. {advice}", key, at_key=True)
        with within("ior"):
            ior = build_ior(self.ior, context, lowest=1)
        color, distance = (
            self.spectrum("color", "fraction", context),
            self.spectrum("distance", "amount", context),
        )
        nm = np.union1d(np.union1d(color.nm, distance.nm), np.linspace(*context.range_nm, 201))
        if not distance.at(nm).min() >= SMALLEST_M:
            raise Fault(f"this must be at least {SMALLEST_M:g} m at every wavelength.", "distance")
        colors, albedos = _colors_and_albedos(float(ior.at(MIDDLE_NM)))
        # The colour is nearly linear in the root of what is absorbed.
        absorbed = np.interp(color.at(nm), colors, np.sqrt(1 - albedos)) ** 2
        # An even distance then scatters all wavelengths alike, which keeps colour noise low.
        per_scattering = absorbed / np.maximum(1 - absorbed, 1e-4)
        scattering, absorption = (Spectrum(nm, share / distance.at(nm)) for share in (1, per_scattering))
        return Dielectric(
            ior,
            absorption_per_m=Spectrum.flat(0),
            priority=self.priority,
            medium=Homogeneous(scattering, absorption, 0.0),
            **self.gloss(context),
        )
