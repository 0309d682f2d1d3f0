"""The meshes that a pbrt file spells out, as the arrays of our `mesh` shape."""

import numpy as np

from renderer.color.spectrum import Floats
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, PbrtImport
from renderer.scene.geometry.polygons import Indices
from renderer.scene.geometry.subdivision import MOST_FACES, loop_surface

_PATCH_STEPS = 8  # along each side of a bilinear patch that is not flat
_CORNER_UVS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]], np.float64)


def grid_faces(columns: int, rows: int) -> Indices:
    """Triangles over points that come row after row. They face along (a row) x (a column)."""
    corners = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).ravel()
    return (corners[:, None] + np.array([0, 1, columns + 1, 0, columns + 1, columns])).reshape(-1, 3)


def _arrays(entity: PbrtEntity, job: PbrtImport, corners: int) -> Tree:
    parameters = entity.parameters
    if (vertices := parameters.rows("P", 3)) is None:
        raise entity.origin.error(f'a {entity.kind} needs its points, as "point3 P".')
    if (indices := parameters.rows("indices", corners)) is None:
        if len(vertices) != corners:
            raise entity.origin.error(f'a {entity.kind} of more than one face needs "integer indices".')
        indices = np.arange(float(corners))[None]
    faces = indices.astype(np.int64)
    for wrong in indices[(faces != indices) | (faces < 0) | (faces >= len(vertices))][:1]:
        raise parameters.by_name["indices"].error(f"has {wrong:g}. Valid: 0 to {len(vertices) - 1}.")
    mesh: Tree = {"vertices": vertices, "faces": faces}
    for key, names, width in (("normals", "N", 3), ("uvs", "uv st", 2)):
        if (rows := parameters.rows(names, width)) is None:
            continue
        if len(rows) == len(vertices) or (len(rows) > len(vertices) and key == "uvs" and not job.is_v4):
            mesh[key] = rows[: len(vertices)]
        else:
            job.note(f"a mesh's {key} are left out, as in pbrt: there must be one for each point.", entity)
    return mesh


def _triangles(entity: PbrtEntity, job: PbrtImport) -> Tree:
    return _arrays(entity, job, 3)


def _patches(entity: PbrtEntity, job: PbrtImport) -> Tree:
    mesh = _arrays(entity, job, 4)
    faces = mesh.pop("faces")
    corners = {key: rows[faces] for key, rows in mesh.items()}
    corners.setdefault("uvs", np.broadcast_to(_CORNER_UVS, (len(faces), 4, 2)))
    a, b, c, d = corners["vertices"].transpose(1, 0, 2)
    # A parallelogram is two triangles exactly, also in its (u, v).
    steps = 1
    if (np.linalg.norm(a + d - b - c, axis=1) > 1e-5 * np.linalg.norm(d - a, axis=1)).any():
        steps = int(np.clip(np.sqrt(MOST_FACES / 16 / len(faces)), 1, _PATCH_STEPS))
        job.note("bilinear patches are cut into triangles.", entity)
    u, v = (each.ravel() for each in np.meshgrid(*[np.linspace(0, 1, steps + 1)] * 2))
    weights = np.column_stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v])
    mesh = {key: (weights @ rows).reshape(-1, rows.shape[2]) for key, rows in corners.items()}
    starts = np.arange(len(faces))[:, None, None] * len(weights)
    return mesh | {"faces": (starts + grid_faces(steps + 1, steps + 1)).reshape(-1, 3)}


def _subdivided(entity: PbrtEntity, job: PbrtImport) -> Tree:
    mesh = _arrays(entity, job, 3)
    entity.parameters.get("scheme")
    levels = asked = entity.parameters.whole("levels nlevels", 3, 0, 100)
    while levels and len(mesh["faces"]) * 4**levels > MOST_FACES:
        levels -= 1
    if levels < asked:
        job.note(
            f"this is subdivided {levels} times, not {asked}, to stay within {MOST_FACES:,} faces.", entity
        )
    vertices, faces, normals = loop_surface(mesh["vertices"], mesh["faces"], levels)
    # pbrt walks round a vertex clockwise, so its limit normals oppose the winding.
    return {"vertices": vertices, "faces": faces[:, ::-1], "normals": -normals}


def _height_field(entity: PbrtEntity, job: PbrtImport) -> Tree:
    columns, rows = (entity.parameters.whole(name, 2, 2, 2**20) for name in ("nu", "nv"))
    if not (heights := entity.parameters.get("Pz")):
        raise entity.origin.error('a heightfield needs its heights, as "float Pz".')
    z = heights.numbers(columns * rows)
    uvs = np.stack(np.meshgrid(np.linspace(0, 1, columns), np.linspace(0, 1, rows)), axis=-1).reshape(-1, 2)
    return {"vertices": np.column_stack([uvs, z]), "faces": grid_faces(columns, rows), "uvs": uvs}


def with_default_uvs(mesh: Tree) -> Tree:
    """pbrt gives each triangle of a mesh without (u, v) the lower right half of the image."""
    corners = mesh["faces"].ravel()
    apart: dict[str, Floats] = {key: mesh[key][corners] for key in ("vertices", "normals") if key in mesh}
    uvs = np.tile(_CORNER_UVS[[0, 1, 3]], (len(mesh["faces"]), 1))
    return apart | {"faces": np.arange(len(corners)).reshape(-1, 3), "uvs": uvs}


MESHES = {
    "trianglemesh": _triangles,
    "bilinearmesh": _patches,
    "loopsubdiv": _subdivided,
    "heightfield": _height_field,
}
