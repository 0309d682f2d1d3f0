"""Reading a large mesh and building its BVH."""

import json
import statistics
import tempfile
import time
from pathlib import Path

import mitsuba as mi
import numpy as np

from benchmarks.cases import bumpy_ball
from benchmarks.footprint import run_python
from renderer import build_scene
from renderer.integrators.kernels import KERNELS
from renderer.pack.packing import pack_scene
from renderer.run.job import SETUP_MODULE


def write_ply(path, vertices, faces):
    rows = np.empty(len(faces), [("count", "u1"), ("corners", "<i4", 3)])
    rows["count"], rows["corners"] = 3, faces
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(vertices)}"]
    header += [f"property float {axis}" for axis in "xyz"]
    header += [f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header\n"]
    path.write_bytes("\n".join(header).encode() + vertices.astype("<f4").tobytes() + rows.tobytes())


def load_ours(path):
    """The seconds that it takes."""
    (setup,) = KERNELS.load(SETUP_MODULE)
    started = time.perf_counter()
    lights = [{"type": "environment", "spectrum": 1}]
    scene = {
        "camera": {"position": [0, 0, 4]},
        "objects": [{"shape": "mesh", "file": path}],
        "lights": lights,
    }
    pack_scene(build_scene(scene), setup)
    return time.perf_counter() - started


def _load_theirs(path):
    started = time.perf_counter()
    mi.load_dict({"type": "scene", "mesh": {"type": "ply", "filename": str(path), "face_normals": True}})
    return time.perf_counter() - started


def compare(repeats):
    mi.set_variant("llvm_ad_spectral")
    vertices, faces = bumpy_ball()
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small.ply", Path(folder) / "large.ply"
        write_ply(small, vertices, faces)
        pairs = [(load_ours(small), _load_theirs(small)) for _ in range(repeats + 1)][1:]
        ours, theirs = map(statistics.median, zip(*pairs, strict=True))
        print(
            f"\n{len(faces):,} triangles load in {ours:.2f} s: {ours / theirs:.2f}x Mitsuba's {theirs:.2f} s"
        )

        rows = [vertices + np.array([1.2 * copy, 0, 0]) for copy in range(10)]
        write_ply(
            large, np.concatenate(rows), np.concatenate([faces + copy * len(vertices) for copy in range(10)])
        )
        tiny = ["--size", "8x8", "--samples", "1", "--json"]
        run_python(["-m", "renderer", "render", "cornell", *tiny], folder)
        for path in (small, large):
            _, peak, report = run_python(["-m", "renderer", "render", path.name, *tiny], folder)
            print(f"  {path.name}: {json.loads(report)['load_seconds']:.1f} s, peak {peak / 1e9:.2f} GB")
