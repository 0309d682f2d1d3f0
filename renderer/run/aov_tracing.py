"""Traces the AOVs: depth, position, normal, albedo and object images. This always runs locally."""

import copy
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.bundled import find_spectrum
from renderer.color.observer import cie_1931
from renderer.color.spaces import SRGB
from renderer.color.spectrum import Floats, Spectrum
from renderer.film.aovs import Aovs, aov_names
from renderer.film.bands import Bands
from renderer.integrators.first_surface import ALBEDO_SETS, NO_PART, AlbedoRowJob, HitRowJob, PixelHit
from renderer.integrators.kernels import KERNELS
from renderer.integrators.workers import Workers, thread_count
from renderer.jit.language import Vec3
from renderer.jit.library import Library
from renderer.jit.records import Placed, allocate
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.wavelengths import FRACTION_ROW, NODE_ROW, SpectrumTable
from renderer.pack.kernel_choice import switches_for
from renderer.pack.packing import packing_of
from renderer.plugins.lights.point import PointLight
from renderer.plugins.materials.diffuse import Diffuse
from renderer.plugins.materials.subsurface import color_if_thick
from renderer.run.api import as_scene
from renderer.run.job import SETUP_MODULE, require_camera
from renderer.run.part_labels import label_nodes, label_objects
from renderer.scene.geometry.placing import bounds_m
from renderer.scene.world import Body, Scene

AOV_MODULE = "renderer.integrators.first_surface"

_VISIBLE_NM = np.linspace(380.0, 780.0, 81)
_FLAT = Spectrum.flat(1.0)
_SOLID_OPACITY = 0.5  # from which a surface counts in the images that cannot blend
_SIDEWAYS_COSINE = 1e-6  # a ray at a right angle to the axis, to within rounding


def _with_solid_color(body: Body) -> Body:
    """Wax and skin are clear at the surface. What a viewer takes for their colour comes from within."""
    if body.material.enclosed() is None:
        return body
    size_m = max(np.ptp(bounds_m(part), axis=0).max() for part in body.parts)
    color = color_if_thick(body.material, size_m, _VISIBLE_NM)
    return body if color is None else replace(body, material=Diffuse(color), is_open=False)


def _evenly_lit(scene: Scene) -> Scene:
    """Packing samples wavelengths where the lights emit, but an albedo needs all the visible ones."""
    # Emitters stay emitters, since those win over the surfaces that they lie on.
    bodies = tuple(
        _with_solid_color(replace(body, radiance=_FLAT) if body.radiance else body) for body in scene.bodies
    )
    return replace(
        scene,
        bodies=bodies,
        lights=() if any(body.radiance for body in bodies) else (PointLight(scene.camera.position, _FLAT),),
        medium=None,
        film=replace(scene.film, nodes_nm=_VISIBLE_NM),
        render=replace(scene.render, seed=0),
    )


def _with_hard_cutouts(records: PackedScene) -> PackedScene:
    """One ray a pixel would turn a partial opacity into noise."""
    records = copy.copy(records)
    tables = [copy.copy(maps) for maps in vars(records)["surface_maps_table"]]
    for maps in tables:
        if maps.has_holes and maps.cutoff < 0:
            maps.cutoff = _SOLID_OPACITY
    records.update(surface_maps_table=tables)
    return records


def _trace_hits(kernel: Library, records: PackedScene, workers: Workers) -> NDArray[Any]:
    """A `PixelHit` for each pixel."""
    height, width, scene = records.camera.height, records.camera.width, Placed(_with_hard_cutouts(records))
    hits = allocate(PixelHit, height * width).reshape(height, width)

    def trace(_: int, y: int) -> None:
        kernel.call("trace_hit_row", Placed(HitRowJob(scene=scene, hits=hits[y], y=y)))

    workers.share(range(height), trace)
    return hits


def _srgb_weights(spectra: SpectrumTable, sets: NDArray[np.int32]) -> NDArray[np.float32]:
    """As (sets, 3, 8): from a reflectance at these sets' wavelengths to its linear sRGB under D65."""
    rows = np.reshape(vars(spectra)["rows"], (-1, spectra.rows_per_set, 8))[sets].astype(np.float64)
    nm = np.interp(rows[:, NODE_ROW] + rows[:, FRACTION_ROW], range(_VISIBLE_NM.size), _VISIBLE_NM).ravel()
    order, weights = np.argsort(nm), np.empty((nm.size, 3))
    weights[order] = Bands(nm[order]).weights(cie_1931(), find_spectrum("D65")) @ SRGB.from_xyz.T
    weights /= weights.sum(axis=0)
    return np.ascontiguousarray(weights.reshape(-1, 8, 3).transpose(0, 2, 1), np.float32)


def _trace_albedo(kernel: Library, records: PackedScene, workers: Workers) -> NDArray[np.float32]:
    height, width = records.camera.height, records.camera.width
    sets = ((np.arange(ALBEDO_SETS) + 0.5) / ALBEDO_SETS * records.spectra.set_count).astype(np.int32)
    shared = {"scene": Placed(records), "sets": sets, "weights": _srgb_weights(records.spectra, sets)}
    albedo = allocate(Vec3, height * width).reshape(height, width, -1)

    def trace(_: int, y: int) -> None:
        kernel.call("trace_albedo_row", Placed(AlbedoRowJob(**shared, albedo=albedo[y], y=y)))

    workers.share(range(height), trace)
    return albedo[..., :3].copy()


def _spans_half_a_turn(scene: Scene, hits: NDArray[Any]) -> bool:
    directions = hits["direction"][..., :3]
    is_sideways = (directions @ scene.camera.forward < _SIDEWAYS_COSINE) & directions.any(axis=2)
    return scene.camera.fov_deg >= 180 or bool(is_sideways.any())


def _geometry(hits: NDArray[Any], scene: Scene, shift_m: Floats, is_wide: bool) -> dict[str, NDArray[Any]]:
    """`scene` is as it was packed, which is after a move by `shift_m`."""
    is_hit, position_m = hits["part"] != NO_PART, hits["position"][..., :3].astype(np.float64)
    distance_m = np.linalg.norm(position_m - hits["origin"][..., :3], axis=2)
    depth_m = distance_m if is_wide else (position_m - scene.camera.position) @ scene.camera.forward
    return {
        "depth": np.where(is_hit, depth_m, np.inf).astype(np.float32),
        "distance": np.where(is_hit, distance_m, np.inf).astype(np.float32),
        "position": np.where(is_hit[..., None], position_m - shift_m, 0.0),
        "normal": hits["normal"][..., :3].copy(),
    }


def render_aovs(
    scene: Scene | Mapping[str, object] | str | os.PathLike[str],
    names: str | Iterable[str] = "all",
    *,
    threads: int | None = None,
) -> Aovs:
    """Return images of the first surface that each pixel sees, as a mapping from their names to arrays.

    They depend on neither the lights nor `[render]`. `.save("x.aov.exr")` writes them to a file.

    Args:
        scene: a `Scene`, or whatever `build_scene` or `load_scene` takes.
        names: "all", or some of these, as a list or with commas between them:
            depth: metres along the camera's axis; infinite where nothing is seen.
            distance: the same along the pixel's ray.
            position: x, y and z in the world, in metres, as 64-bit floats.
            normal: the unit shading normal in the world, on the camera's side.
            albedo: linear sRGB under D65. It alone is filtered as the picture is.
            object: 1 for the first entry of `objects`, and so on; 0 for none. See `.object_names`.
            node: the same, with a number for each node of a model file. See `.node_names`.
        threads: every core by default. The images do not depend on it.
    """
    wanted, threads, given = aov_names(names, "names"), thread_count(threads), as_scene(scene)
    require_camera(given)
    (setup,) = KERNELS.load(SETUP_MODULE)
    packing = packing_of(_evenly_lit(given), setup)
    packed_scene, records = packing.scene, packing.records
    (kernel,) = KERNELS.load(AOV_MODULE + switches_for(records))
    images: dict[str, NDArray[Any]] = {}
    with Workers(threads) as workers:
        hits = _trace_hits(kernel, records, workers)
        if "albedo" in wanted:
            images["albedo"] = _trace_albedo(kernel, records, workers)
    is_wide = _spans_half_a_turn(packed_scene, hits)
    images |= _geometry(hits, packed_scene, packed_scene.camera.position - given.camera.position, is_wide)
    objects, nodes = label_objects(packed_scene), label_nodes(packed_scene)
    images |= {"object": objects.image(hits["part"]), "node": nodes.image(hits["part"])}
    return Aovs({name: images[name] for name in wanted}, objects.names, nodes.names, is_wide)
