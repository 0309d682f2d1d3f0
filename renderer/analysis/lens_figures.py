"""What a lens designer would ask of a lens: its paraxial figures, its spots and its distortion."""

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from renderer.color.dispersion import D_LINE_NM
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats
from renderer.errors import InputError, InputWarning
from renderer.load.scenes import load_scene
from renderer.plugins.cameras import type_of
from renderer.plugins.cameras.real_lens import LensCamera
from renderer.scene.optics.focusing import axial_solid_angle_sr, f_number_of
from renderer.scene.optics.lens_keys import PrescriptionKeys, bundled_lens_name, bundled_lenses
from renderer.scene.optics.prescription import FocusedLens, Prescription
from renderer.scene.optics.pupils import best_meridional_ray, image_circle_m, pupil_outline
from renderer.scene.optics.real_rays import TracedRays, from_sensor, trace, vectors
from renderer.schema.faults import Fault, spell
from renderer.schema.file_context import FileContext

FRAUNHOFER_NM = (435.8343, 486.1327, 546.074, D_LINE_NM, 656.2725)  # g, F, e, d and C
_FULL_FRAME_RADIUS_M = math.hypot(0.018, 0.012)
_FIELD_SHARES = (0.0, 0.5, 0.7, 1.0)
_SPOT_RAYS = 8192
_MOST_VALUES = 64
_LENS_SUFFIXES = (".zmx", ".zos", ".zar", ".zmf")


class _ChiefRay(NamedTuple):
    """The d line's ray through the middle of the stop. It lies in the plane y = 0."""

    height_m: float  # on the sensor
    point: Floats  # on the first face
    direction: Floats  # towards the object
    angle_deg: float


def _chief_rays(focused: FocusedLens, heights_m: Floats) -> tuple[TracedRays, Floats]:
    """The rays, and their angles in degrees. That is NaN where there is none, though it may be vignetted."""
    stop_m = focused.prescription.surfaces[focused.prescription.stop].semi_diameter_m

    def cost(rays: TracedRays) -> Floats:
        """Far outside the apertures, a face may turn a stray ray to the middle of the stop too."""
        return np.abs(rays.at_stop[0]) / stop_m + np.maximum(rays.fill - 1.5, 0)

    radial, miss = best_meridional_ray(focused, heights_m, D_LINE_NM, cost, rounds=9)
    rays = from_sensor(focused, heights_m, radial, 0, D_LINE_NM)
    angles_deg = np.degrees(np.arctan2(np.abs(rays.directions[0]), -rays.directions[2]))
    return rays, np.where(miss < 1e-3, angles_deg, np.nan)


def _chief_ray(focused: FocusedLens, height_m: float) -> _ChiefRay:
    rays, angles_deg = _chief_rays(focused, np.array([height_m]))
    return _ChiefRay(height_m, rays.points[:, 0], rays.directions[:, 0], float(angles_deg[0]))


def _widest_field_m(focused: FocusedLens, most_m: float, most_fill: float) -> float:
    """The greatest height up to `most_m` that is lit, and whose chief ray has at most this fill."""
    heights_m = np.linspace(0, image_circle_m(focused, most_m), 65)
    rays, angles_deg = _chief_rays(focused, heights_m[1:])
    is_lost = np.append(np.isnan(angles_deg) | (rays.fill > most_fill), True)
    return float(heights_m[is_lost.argmax()])


def _height_at(focused: FocusedLens, angle_deg: float, widest_m: float) -> float:
    low_m, high_m = 0.0, widest_m
    for _ in range(4):
        heights_m = np.linspace(low_m, high_m, 17)
        angles_deg = _chief_rays(focused, heights_m)[1]
        low_m, high_m = heights_m[max(int(np.argmax(angles_deg >= angle_deg)) - 1, 0) :][:2]
    return float(np.interp(angle_deg, angles_deg, heights_m))


def _spot(focused: FocusedLens, chief: _ChiefRay, nm: float) -> Floats:
    """Where rays from the chief ray's object point, even over the pupil, meet the sensor, as (2, n)."""
    outline = pupil_outline(focused, chief.height_m, nm, 13)
    edge = from_sensor(focused, chief.height_m, *outline, nm)
    across = np.array([-chief.direction[2], 0, chief.direction[0]])
    offsets = edge.points[:, edge.fill <= 1].T - chief.point
    if not offsets.size:
        return np.empty((2, 0))
    sideways, upward = offsets @ across, offsets[:, 1]
    index = np.arange(_SPOT_RAYS) + 0.5
    sunflower = np.sqrt(index / _SPOT_RAYS) * np.exp(1j * np.pi * (3 - 5**0.5) * index)
    # Aberrations make the beam from one object point differ from that to one point of the sensor.
    for margin in (1.2, 2, 4):
        aside = (sideways.max() + sideways.min() + margin * np.ptp(sideways) * sunflower.real) / 2
        offsets = np.outer(across, aside) + vectors(0, margin * upward.max() * sunflower.imag, 0)
        reach_m = (focused.object_distance_m + chief.point[2]) / max(-chief.direction[2], 1e-9)
        directions = offsets / reach_m - chief.direction[:, None]
        directions /= np.linalg.norm(directions, axis=0)
        rays = trace(focused.prescription, chief.point[:, None] + offsets, directions, nm)
        if not (rays.fill[-_SPOT_RAYS // 50 :] <= 1).any():
            break
    return rays.at(focused.sensor_z_m())[:2, rays.fill <= 1]


def _distortion_percent(focused: FocusedLens, chief: _ChiefRay) -> float | None:
    """Against the paraxial image of the same object point. A ray at 90 degrees or more has none."""
    if not chief.height_m or chief.angle_deg >= 90:
        return None if chief.height_m else 0.0
    slope = chief.direction[0] / -chief.direction[2]
    per_distance = slope + (chief.point[0] + slope * chief.point[2]) / focused.object_distance_m
    return float(100 * (chief.height_m / (per_distance * focused.image_scale_m()) - 1))


def _field(focused: FocusedLens, height_m: float, wavelengths_nm: Sequence[float]) -> dict[str, Any]:
    chief = _chief_ray(focused, height_m)
    spots = {nm: _spot(focused, chief, nm) for nm in (*wavelengths_nm, D_LINE_NM)}
    centres_m = {nm: spot[0].mean() if spot.size else math.nan for nm, spot in spots.items()}
    sizes_m = {nm: spot.var(axis=1).sum() ** 0.5 if spot.size else math.nan for nm, spot in spots.items()}
    lit_sr, axial_sr = pupil_outline(focused, [height_m, 0], D_LINE_NM, 65).solid_angle_sr()
    return {
        "angle_deg": chief.angle_deg if height_m else 0.0,
        "image_height_mm": 1e3 * height_m,
        "distortion_percent": _distortion_percent(focused, chief),
        "relative_illumination": float(lit_sr / axial_sr),
        "rms_spot_radius_um": [_finite(1e6 * sizes_m[nm]) for nm in wavelengths_nm],
        "lateral_color_um": [
            _finite(1e6 * (centres_m[nm] - centres_m[D_LINE_NM])) if height_m else 0.0
            for nm in wavelengths_nm
        ],
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _field_heights_m(
    focused: FocusedLens, radius_m: float, angles_deg: Sequence[float] | None
) -> list[float]:
    if angles_deg is None:
        widest_m = _widest_field_m(focused, radius_m, 1)
        return [share * widest_m for share in _FIELD_SHARES] if widest_m else [0.0]
    widest_m = _widest_field_m(focused, max(radius_m, 3 * abs(focused.image_scale_m())), math.inf)
    widest_deg = _chief_ray(focused, widest_m).angle_deg
    for angle_deg in angles_deg:
        if not 0 <= angle_deg <= widest_deg:
            valid = f"0 to {math.floor(10 * widest_deg) / 10:g} degrees"
            raise InputError(
                f"the field angle {angle_deg:g} is outside what this lens passes. Valid: {valid}."
            )
    return [_height_at(focused, angle_deg, widest_m) if angle_deg else 0.0 for angle_deg in angles_deg]


def figures_of(
    focused: FocusedLens, radius_m: float, wavelengths_nm: Sequence[float], angles_deg: Sequence[float] | None
) -> dict[str, Any]:
    """Without `angles_deg`, the fields lie between the axis and `radius_m` on the sensor."""
    lens, object_m = focused.prescription, focused.object_distance_m
    axial_sr, axis = axial_solid_angle_sr(focused), _field(focused, 0.0, wavelengths_nm)
    heights_m = _field_heights_m(focused, radius_m, angles_deg)
    by_wavelength = [
        {
            "nm": nm,
            "focal_length_mm": _finite(1e3 * lens.focal_length_m(nm)),
            "back_focus_mm": _finite(1e3 * lens.image_distance_m(nm=nm)),
            "focal_shift_um": _finite(
                1e6 * (lens.image_distance_m(object_m, nm) - lens.image_distance_m(object_m))
            ),
            "rms_spot_radius_um": spot_um,
        }
        for nm, spot_um in zip(wavelengths_nm, axis["rms_spot_radius_um"], strict=True)
    ]
    return {
        "surfaces": len(lens.surfaces),
        "stop": lens.stop + 1,
        "focal_length_mm": _finite(1e3 * lens.focal_length_m()),
        "back_focus_mm": _finite(1e3 * lens.image_distance_m()),
        "f_number": _finite(f_number_of(lens)),
        "working_f_number": math.sqrt(math.pi / axial_sr) / 2,
        "entrance_pupil_mm": _finite(1e3 * lens.entrance_pupil_m()),
        "object_distance_m": _finite(object_m),
        "sensor_distance_mm": 1e3 * focused.sensor_distance_m,
        "magnification": focused.image_scale_m() / object_m + 0.0,
        "irradiance_factor_sr": axial_sr,
        "wavelengths": by_wavelength,
        "fields": [_field(focused, height_m, wavelengths_nm) if height_m else axis for height_m in heights_m],
    }


def _lens_alone(source: str, keys: Mapping[str, object]) -> tuple[FocusedLens, float]:
    context, is_file = FileContext(Path(), (380.0, 780.0)), Path(source).suffix.casefold() in _LENS_SUFFIXES
    try:
        # No figure depends on the coatings, so a file's need not be known.
        table = {"file" if is_file else "lens": source, "coating": "none", **keys}
        focused = PrescriptionKeys.read(table).focused(None, context)
    except Fault as fault:
        where = "" if fault.path == ("file",) else f"{source}: {spell(fault.path)}".removesuffix(": ") + ": "
        raise InputError(where + fault.message.replace(" (paths are relative to the scene)", "")) from None
    for doubt in context.warnings:
        warnings.warn(f"{source}: {doubt.message}", InputWarning, stacklevel=3)
    # A file that was traced on the axis alone has only its spot's size there.
    radius_m = focused.prescription.design_image_radius_m
    return focused, radius_m if radius_m > 0.01 * abs(focused.image_scale_m()) else _FULL_FRAME_RADIUS_M


def _lens_of_scene(source: str, keys: Mapping[str, object]) -> tuple[FocusedLens, float]:
    try:
        scene = load_scene(source, {f"camera.{key}": value for key, value in keys.items()})
    except InputError as error:
        if "no such scene file" not in str(error):
            raise
        names = ", ".join(bundled_lenses())
        raise InputError(
            f"{source}: there is no such file, scene or bundled lens. Bundled: {names}."
        ) from None
    if not isinstance(camera := scene.camera, LensCamera):
        raise InputError(
            f'{source}: its camera is {type_of(camera)}. Only type = "lens" has a lens to report on.'
        )
    return camera.lens, camera.sensor_height_m * math.hypot(1, scene.film.width / scene.film.height) / 2


def lens_report(
    source: str | os.PathLike[str],
    *,
    wavelengths_nm: Sequence[float] = FRAUNHOFER_NM,
    field_angles_deg: Sequence[float] | None = None,
    **keys: object,
) -> dict[str, Any]:
    """Return what `spectray lens --json` prints, for a Zemax file, a bundled lens, or a scene's camera.

    `keys` are those of a lens camera, such as `f_number`, `focus_distance` and `glasses`. A lens on its
    own is focused on its file's object, or at infinity. Raises InputError.
    """
    if not 0 < len(wavelengths_nm) <= _MOST_VALUES or len(field_angles_deg or ()) > _MOST_VALUES:
        raise InputError(f"give 1 to {_MOST_VALUES} wavelengths, and at most as many field angles.")
    for nm in wavelengths_nm:
        if not SHORTEST_NM <= nm <= LONGEST_NM:
            raise InputError(
                f"the wavelength {nm:g} is out of range. Valid: {SHORTEST_NM:g} to {LONGEST_NM:g} nm."
            )
    source = os.fspath(source)
    is_alone = Path(source).suffix.casefold() in _LENS_SUFFIXES or bundled_lens_name(source)
    focused, radius_m = (_lens_alone if is_alone else _lens_of_scene)(source, keys)
    _warn_beyond_glasses(focused.prescription, wavelengths_nm, source)
    return {
        "lens": source,
        **figures_of(focused, radius_m, list(map(float, wavelengths_nm)), field_angles_deg),
    }


def _warn_beyond_glasses(lens: Prescription, wavelengths_nm: Sequence[float], source: str) -> None:
    first_nm, last_nm = max(ior.nm[0] for ior in lens.media()), min(ior.nm[-1] for ior in lens.media())
    if not first_nm <= min(wavelengths_nm) <= max(wavelengths_nm) <= last_nm:
        message = (
            f"its glasses are known from {first_nm:g} to {last_nm:g} nm. Beyond, their end values are held."
        )
        warnings.warn(f"{source}: {message}", InputWarning, stacklevel=3)
