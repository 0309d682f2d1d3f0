"""A grid of 1,000 meters in a daylit room, beside Radiance's rtrace.

Every surface is grey, so that Radiance's three channels and our spectra give the same lux.
"""

import math
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from renderer import build_scene, meter
from renderer.integrators.workers import usable_cores

_SKY_LX, _SUN_LX, _SUN_RADIUS_DEG = 15_000, 70_000, 0.27
_TO_SUN = np.array([0.35, 0.7, 0.62]) / np.linalg.norm([0.35, 0.7, 0.62])
_GRID = {"corner": [0.3, 0.8, 0.3], "u": [4.4, 0, 0], "v": [0, 0, 7.4], "count": [25, 40]}
_WINDOW = ([1, 0.9, 8], [3, 0, 0], [0, 1.6, 0])
_SURFACES = [  # reflectance, corner, u, v
    (0.2, [-100, -0.01, -100], [200, 0, 0], [0, 0, 200]),
    (0.3, [0, 0, 0], [5, 0, 0], [0, 0, 8]),
    (0.8, [0, 3, 0], [5, 0, 0], [0, 0, 8]),
    *((0.6, [x, 0, 0], [0, 0, 8], [0, 3, 0]) for x in (0, 5)),
    (0.6, [0, 0, 0], [5, 0, 0], [0, 3, 0]),
    *((0.6, [x, 0, 8], [1, 0, 0], [0, 3, 0]) for x in (0, 4)),
    *((0.6, [1, y, 8], [3, 0, 0], [0, height, 0]) for y, height in ((0, 0.9), (2.5, 0.5))),
]
# The window is an `illum`, a light source made by mkillum, as is usual.
_DIRECT = "-dt 0 -dc 1 -dj 0.7 -ds 0.1"
_SETTINGS = {
    "path tracing": "-aa 0 -ab 40 -lr -40 -ad 4096 -as 0 -lw 2e-4",
    "irradiance cache": "-aa 0.25 -ar 1024 -ab 10 -ad 16384 -as 4096 -lw 2e-5",
}


def _our_scene(meters):
    def quad(corner, u, v, material):
        return {"shape": "quad", "corner": corner, "u": u, "v": v, "material": material}

    objects = [quad(*shape, {"type": "diffuse", "reflectance": grey}) for grey, *shape in _SURFACES]
    objects.append(quad(*_WINDOW, {"type": "thin_glass", "ior": 1.52}))
    sun = {"type": "distant", "direction": -_TO_SUN, "angle": _SUN_RADIUS_DEG, "lux": _SUN_LX}
    lights = [light | {"spectrum": "D65"} for light in (sun, {"type": "environment", "lux": _SKY_LX})]
    return build_scene({"objects": objects, "lights": lights, "meters": meters}, name="daylit room")


def _radiance_scene():
    def polygon(material, corner, u, v):
        corners = np.array(corner) + np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) @ [u, v]
        return f"{material} polygon face 0 0 12 {' '.join(map(str, corners.ravel()))}"

    sky, sun = _SKY_LX / math.pi, _SUN_LX / (math.pi * math.sin(math.radians(_SUN_RADIUS_DEG)) ** 2)
    lines = [
        f"void plastic grey{grey} 0 0 5 {grey} {grey} {grey} 0 0" for grey in {each[0] for each in _SURFACES}
    ]
    lines += [polygon(f"grey{grey}", *shape) for grey, *shape in _SURFACES]
    lines += ["void glass pane 0 0 4 1 1 1 1.52"]
    lines += [f"void glow blue 0 0 4 {sky} {sky} {sky} 0", "blue source sky 0 0 4 0 1 0 360"]
    lines += [f"void light solar 0 0 3 {sun} {sun} {sun}"]
    lines += [f"solar source sun 0 0 4 {' '.join(map(str, _TO_SUN))} {2 * _SUN_RADIUS_DEG}"]
    corner, u, v = _WINDOW
    return "\n".join(lines) + "\n", f"#@mkillum d=192 s=256\n{polygon('pane', corner, v, u)}\n"


def _octree(binaries, folder):
    """Returns it, and the seconds that mkillum took."""

    def run(output, program, *words, text=b""):
        done = subprocess.run(
            [binaries / program, *words], input=text, cwd=folder, capture_output=True, check=True
        )
        (folder / output).write_bytes(done.stdout)

    room, window = _radiance_scene()
    (folder / "room.rad").write_text(room)
    (folder / "window.rad").write_text(window)
    run("plain.oct", "oconv", "room.rad", "window.rad")
    started = time.perf_counter()
    run(
        "illum.rad",
        "mkillum",
        "-ab",
        "2",
        "-aa",
        "0",
        "-ad",
        "16",
        "-lw",
        "0.05",
        "plain.oct",
        text=window.encode(),
    )
    run("room.oct", "oconv", "room.rad", "illum.rad")
    return folder / "room.oct", time.perf_counter() - started


def _rtrace(binaries, octree, settings, positions):
    octree.with_suffix(".amb").unlink(missing_ok=True)
    command = [
        binaries / "rtrace",
        "-h",
        "-I",
        "-n",
        str(usable_cores()),
        *f"{_DIRECT} {settings}".split(),
    ]
    command += ["-af", octree.with_suffix(".amb")] * ("-aa 0 " not in settings)
    rays = "".join(f"{x} {y} {z} 0 1 0\n" for x, y, z in positions)
    started = time.perf_counter()
    found = subprocess.run(
        [*command, octree], input=rays, cwd=octree.parent, capture_output=True, text=True, check=True
    )
    return time.perf_counter() - started, np.array(found.stdout.split(), float)[1::3]


def _to_check(positions):
    """Every sixteenth meter, but none in the sun's penumbra, where Radiance takes one sample of it."""
    corner, u, v = np.array(_WINDOW)
    on_window = (positions + _TO_SUN * ((corner[2] - positions[:, 2:]) / _TO_SUN[2]) - corner)[:, :2]
    to_edge_m = np.minimum(abs(on_window), abs(on_window - (u + v)[:2])).min(axis=1)
    return np.flatnonzero(to_edge_m > 0.05)[3::16]


def compare(_repeats):
    """One run each: a thousand readings tell the error well enough."""
    import pyradiance

    scene = _our_scene([_GRID])
    positions = scene.meters[0].positions
    chosen = _to_check(positions)
    checked = _our_scene([{"position": position} for position in positions[chosen]])
    reference = np.array([each["lux"] for each in meter(checked, noise=0.0025, seed=1)["meters"]])

    def row(name, seconds, lux):
        errors = lux[chosen] / reference - 1
        rms = np.sqrt(np.mean(errors**2))
        scaled = seconds * (rms / 0.01) ** 2
        print(f"| {name} | {seconds:.0f} | {rms:.2%} | {errors.mean():+.2%} | {scaled:.0f} |")

    print("| 1,000 meters in a daylit room | seconds | RMS error | mean error | seconds to 1% RMS |")
    started = time.perf_counter()
    ours = meter(scene)["meters"][0]["grid"]["lux"].ravel()
    row("spectray", time.perf_counter() - started, ours)
    binaries = Path(pyradiance.__file__).parent / "bin"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RAYPATH"] = os.pathsep.join([".", str(binaries.with_name("lib"))])
        octree, preparing_seconds = _octree(binaries, Path(folder))
        for name, settings in _SETTINGS.items():
            seconds, lux = _rtrace(binaries, octree, settings, positions)
            row(f"Radiance, {name}", preparing_seconds + seconds, lux)
