"""A point light. Without a profile it is isotropic, and packed as a spot whose cone is the whole sphere."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.pack.light_sources import ANY_AXIS, LightSource, source_of
from renderer.plugins.cameras.camera_keys import aim
from renderer.plugins.lights.levels import luminous_integral
from renderer.plugins.lights.luminaire import LuminaireLight, ProfileFacts
from renderer.plugins.lights.spot import LampKeys, SpotLight
from renderer.scene.build_context import Context
from renderer.scene.mounting import find_photometry, lamp_set_factor, luminaire_frame, tilt_factor
from renderer.scene.world import Light
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import DIRECTION, LARGEST_VALUE, POINT, Number, Text, Triple, Whole


@dataclass(frozen=True, eq=False)
class PointLight(Light):
    position: Floats
    intensity: Spectrum  # W/sr/nm


class Keys(LampKeys):
    """A point that emits equally in all directions, or by a `profile`. Its spectrum is in W/sr/nm."""

    profile: Annotated[
        str | None,
        Text("a file's path or a profile's name"),
        about("An IES or EULUMDAT file, or a bundled profile. It sets the level, unless one is given."),
    ] = None
    look_at: Annotated[Triple | None, POINT, about("Where the profile's nadir points; else along -y.")] = None
    up: Annotated[Triple | None, DIRECTION, about("The side on which the profile's plane C0 lies.")] = None
    rotate: Annotated[
        float, Number(-360, 360, "degrees"), about("Turns the profile on its axis, from C0 towards C90.")
    ] = 0.0
    lamp_set: Annotated[int | None, Whole(1, 100), about("Which of a EULUMDAT file's lamp sets, from 1.")] = (
        None
    )

    def build(self, context: Context) -> Light:
        if self.profile is not None:
            return self._luminaire(self.profile, context)
        for key in self.given("look_at", "up", "rotate", "lamp_set"):
            message = f"'{key}' needs a 'profile': without one, a point shines equally in all directions."
            raise Fault(message, key, at_key=True)
        intensity = self.emitted(context, watts=4 * math.pi, lumens=4 * math.pi)
        return PointLight(np.array(self.position), intensity)

    def _luminaire(self, profile: str, context: Context) -> LuminaireLight:
        photometry = find_photometry(profile, context)
        table = photometry.table
        nadir = aim(self.position, self.look_at, "light")[0] if self.look_at else np.array([0.0, -1.0, 0.0])
        frame = luminaire_frame(nadir, self.up, self.rotate)
        has_level = bool(self.given("watts", "lumens", "candela"))
        lamps = lamp_set_factor(photometry, self.lamp_set, context, is_used=not has_level)
        tilt = 1.0 if has_level else tilt_factor(photometry, frame, context)
        flux_sr = table.flux_lm / table.peak_cd
        intensity = self.emitted(context, watts=flux_sr, lumens=flux_sr)
        if not has_level and self.scale != 0:
            intensity = _with_candela(intensity, table.peak_cd * lamps * tilt * (self.scale or 1.0))
        facts = ProfileFacts(profile, photometry.format, table.flux_lm * lamps, table.peak_cd * lamps, tilt)
        return LuminaireLight(np.array(self.position), frame, table, intensity, facts)


def _with_candela(spectrum: Spectrum, candela: float) -> Spectrum:
    if not (luminous := luminous_integral(spectrum)):
        message = (
            "the eye cannot see this spectrum, so the profile's candela cannot set its level. Give watts."
        )
        raise Fault(message, "spectrum", related=["profile"])
    spectrum = spectrum.scaled(candela / luminous)
    if not max(spectrum.values.max(initial=0), spectrum.line_integrals.max(initial=0)) <= LARGEST_VALUE:
        message = f"this takes the spectrum past {LARGEST_VALUE:g}, too bright to render."
        raise Fault(message, "profile", related=["scale"])
    return spectrum


@source_of.register
def _source(light: PointLight, scene_size_m: float) -> LightSource:
    return source_of(SpotLight(light.position, ANY_AXIS, 180.0, 0.0, light.intensity), scene_size_m)
