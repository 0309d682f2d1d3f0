"""Reading a large mesh and building its BVH."""

import json
import struct
import tempfile
import time
import zlib
from pathlib import Path

import mitsuba as mi
import numpy as np

from benchmarks.cases import bumpy_ball
from benchmarks.footprint import run_python
from renderer import load_scene
from renderer.integrators.kernels import KERNELS
from renderer.pack.packing import pack_scene
from renderer.run.job import SETUP_MODULE


def write_ply(path, vertices, faces, normals=None, uvs=None):
    rows = np.empty(len(faces), [("count", "u1"), ("corners", "<i4", 3)])
    rows["count"], rows["corners"] = 3, faces
    points = vertices if normals is None else np.hstack([vertices, normals, uvs])
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(vertices)}"]
    header += [
        f"property float {key}" for key in ("x", "y", "z", "nx", "ny", "nz", "u", "v")[: points.shape[1]]
    ]
    header += [f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header\n"]
    path.write_bytes("\n".join(header).encode() + points.astype("<f4").tobytes() + rows.tobytes())


def write_obj(path, vertices, faces, normals, uvs):
    tables = {"v %f %f %f\n": vertices, "vt %f %f\n": uvs, "vn %f %f %f\n": normals}
    tables["f %d/%d/%d %d/%d/%d %d/%d/%d\n"] = np.repeat(faces + 1, 3, axis=1)
    path.write_text("".join(line * len(rows) % tuple(rows.ravel().tolist()) for line, rows in tables.items()))


def write_serialized(path, vertices, faces, normals, uvs):
    body = struct.pack("<I", 0x1003) + b"ball\0" + struct.pack("<QQ", len(vertices), len(faces))
    body += b"".join(rows.astype("<f4").tobytes() for rows in (vertices, normals, uvs))
    packed = zlib.compress(body + faces.astype("<u4").tobytes())
    path.write_bytes(struct.pack("<HH", 0x041C, 4) + packed + struct.pack("<QI", 0, 1))


WRITERS = {"ply": write_ply, "obj": write_obj, "serialized": write_serialized}
# Each scene's kind of file, how many it has, and whether they have normals and texture coordinates.
CASES = {
    "bare PLY": ("ply", 1, False),
    "PLY": ("ply", 1, True),
    "OBJ": ("obj", 1, True),
    "serialized": ("serialized", 1, True),
    "300 PLYs": ("ply", 300, True),
    "300 OBJs": ("obj", 300, True),
}


def write_scene(folder, kind, count, is_shaded):
    """A Mitsuba scene of the ball, which both renderers read."""
    vertices, faces = bumpy_ball()
    normals = vertices / np.linalg.norm(vertices, axis=1, keepdims=True)
    faces = faces[np.argsort(vertices[faces[:, 0], 1], kind="stable")] if count > 1 else faces
    shapes = []
    for index, part in enumerate(np.array_split(faces, count)):
        used, corners = np.unique(part, return_inverse=True)
        shading = (normals[used], normals[used, :2] / 2 + 0.5) if is_shaded else ()
        WRITERS[kind](folder / f"{index}.{kind}", vertices[used], corners.reshape(-1, 3), *shading)
        flat = "" if is_shaded else '<boolean name="face_normals" value="true"/>'
        shapes.append(f'<shape type="{kind}"><string name="filename" value="{index}.{kind}"/>{flat}</shape>')
    others = '<sensor type="perspective"/><emitter type="constant"/>'
    (folder / "scene.xml").write_text(f'<scene version="3.0.0">{others}{"".join(shapes)}</scene>')
    return folder / "scene.xml"


def load_ours(path):
    (setup,) = KERNELS.load(SETUP_MODULE)
    return pack_scene(load_scene(path), setup)


def _seconds(load, path):
    """On the clock, and of processor time in all threads."""
    started = np.array([time.perf_counter(), time.process_time()])
    _scene = load(str(path))  # held, so that freeing it is not timed
    return np.array([time.perf_counter(), time.process_time()]) - started


def compare_formats(repeats):
    mi.set_variant("scalar_spectral")
    print(f"\n{len(bumpy_ball()[1]):,} triangles, read and with their BVH built:")
    for name, case in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            path = write_scene(Path(folder), *case)
            pairs = [(_seconds(load_ours, path), _seconds(mi.load_file, path)) for _ in range(repeats + 1)]
        ours, theirs = np.median(pairs[1:], axis=0)
        figures = (f"{a:.2f} s, {a / b:.2f}x Mitsuba's {b:.2f} s" for a, b in zip(ours, theirs, strict=True))
        print(f"  {name}: {'; processor time '.join(figures)}")


def compare(repeats):
    compare_formats(repeats)
    vertices, faces = bumpy_ball()
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small.ply", Path(folder) / "large.ply"
        write_ply(small, vertices, faces)
        rows = [vertices + np.array([1.2 * copy, 0, 0]) for copy in range(10)]
        write_ply(
            large, np.concatenate(rows), np.concatenate([faces + copy * len(vertices) for copy in range(10)])
        )
        tiny = ["--size", "8x8", "--samples", "1", "--json"]
        run_python(["-m", "renderer", "render", "cornell", *tiny], folder)
        for path in (small, large):
            _, peak, report = run_python(["-m", "renderer", "render", path.name, *tiny], folder)
            print(f"  {path.name}: {json.loads(report)['load_seconds']:.1f} s, peak {peak / 1e9:.2f} GB")
