"""Cases about interference and diffraction, against closed forms and the `tmm` package."""

import tomllib

import numpy as np

from renderer.color.spectrum import Floats
from renderer.files import data_folder
from renderer.validation.results import Check, Section
from renderer.validation.rig import (
    BLACK,
    EVERY_SLOT,
    SceneKeys,
    block,
    card,
    film_of,
    flat_view,
    line_radiance,
    lone_surface,
    mean_level,
    plane,
    slanted_view,
)


def _airy(
    film_index: float, thickness_nm: float, base_index: complex, angle_deg: float, nm: Floats
) -> Floats:
    """Airy's reflectance of a thin film, for unpolarised light incident from a vacuum."""
    indices = np.array([1, film_index, base_index], complex)
    normal_parts = np.sqrt(indices**2 - np.sin(np.radians(angle_deg)) ** 2)
    round_trip = np.exp(4j * np.pi * normal_parts[1] * thickness_nm / nm)
    total = np.zeros_like(nm)
    for admittances in (normal_parts, normal_parts / indices**2):
        top, bottom = -np.diff(admittances) / (admittances[:-1] + admittances[1:])
        total += np.abs((top + bottom * round_trip) / (1 + top * bottom * round_trip)) ** 2
    return total / 2


def _reflectance(material: SceneKeys, angle_deg: float, nm: float) -> float:
    """Measure one wavelength in one pixel, so that the rare choice to reflect is well stratified."""
    x, z = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    emission = {"spectrum": {"lines": [[nm, 400]]}}
    lamp = {"shape": "sphere", "center": [-x, 0, z], "radius": 0.1, "emission": emission}
    camera = slanted_view(angle_deg, 0.01)
    return mean_level(film_of([*lone_surface(material), lamp], camera=camera, samples=4 * EVERY_SLOT))


def thin_film() -> Section:
    method = "The share of unpolarised light that a coat reflects, at 400..760 nm, against Airy's sum."
    section = Section("Thin films", method)
    glass, metal = {"type": "dielectric", "ior": 1.5}, {"type": "conductor", "eta": 1.1, "k": 2.4}
    quarter_wave_nm = 550 / 4 / 1.38
    measured = _reflectance(glass | {"film": {"ior": 1.38, "thickness_nm": quarter_wave_nm}}, 0, 550)
    expected = ((1.5 - 1.38**2) / (1.5 + 1.38**2)) ** 2
    section.checks.append(
        Check("a quarter wave of 1.38 on 1.5, at 550 nm", expected, measured, 0.01, "relative")
    )
    coats: dict[str, tuple[SceneKeys, complex, float, float]] = {
        "that coat": (glass, 1.5, 1.38, quarter_wave_nm),
        "180 nm of 2.2 on metal": (metal, 1.1 + 2.4j, 2.2, 180),
    }
    nm = np.linspace(400, 760, 9)
    for name, (base, base_index, film_index, thickness_nm) in coats.items():
        material = base | {"film": {"ior": film_index, "thickness_nm": thickness_nm}}
        for angle_deg in (0, 60):
            exact = _airy(film_index, thickness_nm, base_index, angle_deg, nm)
            curve = np.array([_reflectance(material, angle_deg, each) for each in nm])
            worst = np.argmax(np.abs(curve / exact - 1))
            label = f"{name} at {angle_deg} degrees, worst: {nm[worst]:g} nm"
            section.checks.append(Check(label, exact[worst], curve[worst], 0.01, "relative"))
    return section


def _shares_of_glass(material: SceneKeys, angle_deg: float, nm: list[float]) -> Floats:
    """The reflectance and the transmittance of a block's top, from a lamp above it and one within."""
    x, z = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    emission = {"spectrum": {"lines": [[each, 1] for each in nm]}}
    above = {"shape": "sphere", "center": [-x, 0, z], "radius": 0.1, "emission": emission}
    within = [block(material, 1, 0.2), plane(-0.1, 0.9, material=BLACK, emission=emission)]
    shares = []
    for objects in ([*lone_surface(material), above], within):
        film = film_of(objects, camera=slanted_view(angle_deg, 0.01), samples=64 * EVERY_SLOT)
        shares.append([line_radiance(film, each).item() for each in nm])
    return np.array(shares) * [[1], [material["ior"] ** 2]]  # radiance falls as it leaves glass


def stacks() -> Section:
    method = (
        "The shares of unpolarised light that stacks of layers on glass reflect and transmit, at "
        "420..700 nm, against the transfer matrices of the tmm package."
    )
    section = Section("Stacks of thin layers", method)
    references = tomllib.loads((data_folder("spectra") / "stack_references.toml").read_text(encoding="utf-8"))
    nm = references["wavelengths_nm"]
    for name, stack in references["stacks"].items():
        material = {"type": "dielectric", "ior": references["glass_ior"], "film": stack["film"]}
        for row, angle_deg in enumerate(references["angles_deg"]):
            curves = _shares_of_glass(material, angle_deg, nm)
            for share, curve in zip(("reflectance", "transmittance"), curves, strict=True):
                exact = stack[share][row]
                worst = np.argmax(np.abs(curve / exact - 1))
                label = f"{name}, {share} at {angle_deg} degrees, worst: {nm[worst]:g} nm"
                section.checks.append(Check(label, exact[worst], curve[worst], 0.005, "relative"))
    return section


def _spot(objects: list[SceneKeys], beam: SceneKeys, near: Floats) -> tuple[Floats, float]:
    """The centre and the watts of the light around a point of a white wall that faces +z."""
    pixels, height_m = 32, 0.1
    camera = flat_view([near[0], near[1], near[2] + 1], near.tolist(), height_m)
    film = film_of(objects, [beam], camera=camera, size=(pixels, pixels), samples=32, integrator="vcm")
    watts = np.trapezoid(film.radiance, film.wavelengths_nm) * np.pi * (height_m / pixels) ** 2
    offsets_m = ((np.arange(pixels) + 0.5) / pixels - 0.5) * height_m
    moments = np.array([watts.sum(axis=0) @ offsets_m, -watts.sum(axis=1) @ offsets_m, 0])
    with np.errstate(invalid="ignore"):
        return near + moments / watts.sum(), float(watts.sum())


def _bearings_deg(direction: Floats) -> Floats:
    """The direction's angles across the grooves and along them, in degrees."""
    return np.degrees(np.arcsin(direction[:2] / np.linalg.norm(direction)))


def grating() -> Section:
    method = (
        "A beam of 532 nm meets 600 lines a millimetre. Its orders on a wall, against the grating equation: "
        "their angles across and along the grooves, and their shares of the power."
    )
    section = Section("Gratings", method)
    efficiency, throw_m = {"-1": 0.1, "0": 0.3, "1": 0.5}, 5.0
    white = {"type": "diffuse", "reflectance": 1}
    wall = card(-20, 40, material=white, transform=[{"translate": [0, 0, -throw_m]}])
    for name, transmissive, x, y in (("transmitting", True, 0, 0), ("reflecting, conical", False, 0.2, 0.4)):
        ruled = {
            "type": "grating",
            "lines_per_mm": 600,
            "efficiency": efficiency,
            "transmissive": transmissive,
        }
        objects = [card(-0.05, 0.1, material=ruled), wall]
        start = [-x, -y, np.sqrt(1 - x**2 - y**2) * (1 if transmissive else -1)]
        beam = {
            "type": "beam",
            "position": start,
            "radius": 0.01,
            "spectrum": {"lines": [[532, 1]]},
            "watts": 1,
        }
        shares = []
        for order in efficiency:
            across = x + int(order) * 532e-6 * 600
            leaving = np.array([across, y, -np.sqrt(1 - across**2 - y**2)])
            landed, watts = _spot(objects, beam, leaving * throw_m / -leaving[2])
            shares.append(watts)
            section.checks.append(
                Check(f"{name}, order {order}, degrees", _bearings_deg(leaving), _bearings_deg(landed), 0.005)
            )
        section.checks.append(Check(f"{name}, shares", list(efficiency.values()), shares, 0.01, "relative"))
    return section
