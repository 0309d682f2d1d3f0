"""Puts a luminaire into a scene: finds its file, aims it, and picks its lamps."""

import math
import os

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import suggest
from renderer.scene.build_context import Context
from renderer.scene.luminaires.luminaire_file import bundled_profiles, read_photometry
from renderer.scene.luminaires.photometry import Photometry
from renderer.schema.faults import Fault, within
from renderer.schema.rules import Triple


def find_photometry(profile: str, context: Context) -> Photometry:
    """A file, or else a bundled profile. Each is read, and warned of, once in a scene."""
    with within("profile"):
        try:
            path = context.find_file(profile)
        except Fault as fault:
            if os.path.splitext(profile)[1]:  # noqa: PTH122 - unlike Path's, it takes any text
                raise
            bundled = bundled_profiles()
            if profile.casefold() not in bundled:
                raise Fault(f"{fault.message} Nor is it bundled. {suggest(profile, bundled)}") from None
            path = bundled[profile.casefold()]
        if path not in context.profiles:
            context.profiles[path] = read_photometry(path)
            for doubt in context.profiles[path].doubts:
                context.warn(f"{path.name}: {doubt}")
    return context.profiles[path]


def luminaire_frame(nadir: Floats, up: Triple | None, rotate_deg: float) -> Floats:
    """The directions of C0, C90 and the zenith, as rows.

    Without `up`, it is aimed as on a bracket: turned to face its target with C0, and then tilted up.
    """
    c90 = np.cross(up or (0, 1, 0), nadir)
    if np.linalg.norm(c90) < 1e-9:
        if up:
            message = "this lies along the luminaire's axis. Point it across, towards C0, or leave it out."
            raise Fault(message, "up", related=["position", "look_at"])
        c90 = np.array([0.0, 0.0, -1.0])
    c90 /= np.linalg.norm(c90)
    c0 = np.cross(nadir, c90)
    cosine, sine = math.cos(math.radians(rotate_deg)), math.sin(math.radians(rotate_deg))
    return np.array([cosine * c0 + sine * c90, cosine * c90 - sine * c0, -nadir])


def lamp_set_factor(photometry: Photometry, chosen: int | None, context: Context, is_used: bool) -> float:
    """The flux of the chosen set of lamps, relative to the first. `is_used` if that sets the level."""
    sets_lm = photometry.lamp_sets_lm or (1.0,)
    if chosen is not None and chosen > len(sets_lm):
        count = "only one set" if len(sets_lm) == 1 else f"{len(sets_lm)} sets"
        raise Fault(f"this profile has {count} of lamps.", "lamp_set", related=["profile"])
    if chosen is None and is_used and len(sets_lm) > 1:
        fluxes = ", ".join(f"{flux_lm:g}" for flux_lm in sets_lm)
        message = (
            f"this file has lamp sets of {fluxes} lm, and the first alone is used. Choose by 'lamp_set'."
        )
        _warn_once(message, context)
    return sets_lm[(chosen or 1) - 1] / sets_lm[0]


def tilt_factor(photometry: Photometry, frame: Floats, context: Context) -> float:
    if (tilt := photometry.tilt) is None:
        return 1.0
    angle_deg, (first, last) = tilt.angle_deg(frame), tilt.angles_deg[[0, -1]]
    if not first - 1e-3 <= angle_deg <= last + 1e-3:
        _warn_once(
            f"the lamp is tilted by {angle_deg:.0f} degrees, but the file's TILT table covers {first:g} to "
            f"{last:g}. Its nearest factor, {tilt.factor(angle_deg):g}, is used.",
            context,
        )
    return tilt.factor(angle_deg)


def _warn_once(message: str, context: Context) -> None:
    if all(warning.message != message for warning in context.warnings):
        context.warn(message, "profile")
