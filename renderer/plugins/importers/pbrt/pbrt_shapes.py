"""Any pbrt shape as the geometry of one of our objects."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.model_files import read_model
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, PbrtImport
from renderer.plugins.importers.pbrt.pbrt_meshes import MESHES, with_default_uvs
from renderer.plugins.importers.pbrt.pbrt_quadrics import QUADRICS, STEPS_AROUND, exact, tessellated
from renderer.plugins.importers.pbrt.pbrt_transforms import is_flat, moved, transform_key
from renderer.scene.geometry.edges import area_vectors, lengths
from renderer.scene.world import Triangles

SHAPES = (*QUADRICS, *MESHES, "plymesh")
# The parameters of shapes. In pbrt-v3, any other on a shape overrides its material's.
SHAPE_PARAMETERS = (
    "P N S uv st indices faceIndices filename radius innerradius height zmin zmax phimax p1 p2 levels "
    "nlevels scheme nu nv Pz alpha shadowalpha"
)


class PbrtGeometry(NamedTuple):
    table: Tree
    # What pbrt spreads a light's `power` over: one triangle of a mesh, or a quadric before its transform.
    lit_area_m2: Callable[[], float]


def _areas(mesh: Tree, to_world: Floats) -> Floats:
    return lengths(area_vectors(moved(to_world, mesh["vertices"]), mesh["faces"]))


def _file_areas(path: Path, entity: PbrtEntity) -> Floats:
    try:
        pieces = read_model(path, with_materials=False).pieces
    except InputError as error:
        raise entity.origin.error(str(error)) from None
    parts = (part for piece in pieces for part in piece.body.parts if isinstance(part, Triangles))
    return np.concatenate(
        [_areas({"vertices": each.vertices, "faces": each.faces}, entity.to_world) for each in parts]
    )


def _mean_area_m2(areas: Floats, entity: PbrtEntity, job: PbrtImport) -> float:
    if np.ptp(areas) > 1e-3 * areas.mean():
        job.note("pbrt gives each face a light's whole power. Their sum is spread evenly here.", entity)
    return float(areas.mean())


def _without_slivers(mesh: Tree) -> Tree:
    """pbrt passes over triangles with no area, such as those at a pole."""
    is_kept = area_vectors(mesh["vertices"], mesh["faces"]).any(axis=1)
    return mesh if is_kept.all() else mesh | {"faces": mesh["faces"][is_kept]}


def geometry_of(
    entity: PbrtEntity, job: PbrtImport, uses_uv: bool, plane: Floats | None
) -> PbrtGeometry | None:
    """None if it has no area. `plane` takes points of the world to the (u, v) that they are to have."""
    kind, to_world = entity.kind, entity.to_world
    if is_flat(to_world) and kind not in MESHES:
        job.note("a shape is left out, since its transform flattens it.", entity)
        return None
    if kind == "plymesh":
        path = job.file(entity)
        if plane is not None:
            job.note("a planar mapping is replaced by the (u, v) of the mesh's file.", entity)
        table = {"shape": "mesh", "file": path, **transform_key(to_world)}
        return PbrtGeometry(table, lambda: _mean_area_m2(_file_areas(path, entity), entity, job))
    if kind in QUADRICS and plane is None and (same := exact(entity, uses_uv)):
        return PbrtGeometry(same[0], lambda: same[1])
    if kind in QUADRICS:
        job.note(f"a {kind} like this is cut into triangles, {STEPS_AROUND} steps around.", entity)
    mesh = tessellated(entity) if kind in QUADRICS else MESHES[kind](entity, job)
    if is_flat(to_world):
        mesh = {key: rows for key, rows in mesh.items() if key != "normals"}
        mesh["vertices"], to_world = moved(to_world, mesh["vertices"]), np.eye(4)
    if not len((mesh := _without_slivers(mesh))["faces"]):
        job.note("a shape is left out, since it has no area.", entity)
        return None
    if plane is not None:
        mesh["uvs"] = moved(to_world, mesh["vertices"]) @ plane[:, :3].T + plane[:, 3]
    elif uses_uv and "uvs" not in mesh:
        mesh = with_default_uvs(mesh)

    def lit_area_m2() -> float:
        if kind in QUADRICS:
            return float(_areas(mesh, np.eye(4)).sum())
        areas = _areas(mesh, to_world)
        if kind == "bilinearmesh":
            indices = entity.parameters.rows("indices", 4)
            return float(areas.sum()) / (1 if indices is None else len(indices))
        return _mean_area_m2(areas, entity, job)

    return PbrtGeometry({"shape": "mesh", **mesh, **transform_key(to_world)}, lit_area_m2)
