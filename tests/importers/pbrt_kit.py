"""Small pbrt scenes, written to a test's folder."""

import warnings

import numpy as np

from renderer import InputWarning, load_scene, render
from renderer.plugins.importers.pbrt import read_scene

# From z = -5 along +z, so that +x is to the right.
VIEW = 'LookAt 0 0 -5  0 0 0  0 1 0\nCamera "orthographic"\n'
TRIANGLE = 'Shape "trianglemesh" "point3 P" [0 0 0  1 0 0  0 1 0] '


def square(left=-9, right=9, bottom=-9, top=9, z=0):
    """It faces the camera of `VIEW`."""
    points = f"{left} {bottom} {z}  {right} {bottom} {z}  {right} {top} {z}  {left} {top} {z}"
    return (
        f'Shape "trianglemesh" "point3 P" [{points}] "integer indices" [0 2 1  0 3 2] '
        '"point2 uv" [0 0  1 0  1 1  0 1] '
    )


def write(folder, world, head=VIEW, version=4, film="", size=(4, 4)):
    """The world starts on line 6 if the head has two lines."""
    kind, end = ("rgb", "") if version == 4 else ("image", "WorldEnd")
    resolution = f'"integer xresolution" {size[0]} "integer yresolution" {size[1]}'
    path = folder / "scene.pbrt"
    path.write_text(
        f'{head}Film "{kind}" {resolution} {film}\nPixelFilter "box"\nWorldBegin\n{world}\n{end}\n', "utf-8"
    )
    return path


def drafted(*arguments, **options):
    return read_scene(write(*arguments, **options), {})


def loaded(path, overrides=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return load_scene(path, overrides)


def luminance(path, samples=256):
    """Of each pixel, in cd/m2."""
    return render(loaded(path), samples=samples, integrator="path", threads=1).xyz()[..., 1]


def write_pfm(path, rows):
    """Grey, with the top row first."""
    rows = np.asarray(rows, "<f4")
    path.write_bytes(f"Pf\n{rows.shape[1]} {rows.shape[0]}\n-1\n".encode() + rows[::-1].tobytes())
