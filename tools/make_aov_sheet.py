"""Draws docs/images/aovs.png: a picture and five of its AOVs."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from renderer import build_scene, render
from renderer.color.spaces import SRGB
from renderer.run.aov_tracing import render_aovs

SHEET = Path(__file__).parents[1] / "docs" / "images" / "aovs.png"
ID_COLORS = np.array(
    [[0, 0, 0], [90, 96, 110], [230, 159, 0], [86, 180, 233], [0, 158, 115], [204, 121, 167]]
)


def ball(center, material):
    return {"shape": "sphere", "center": center, "radius": 0.5, "material": material}


def box(center, size, reflectance):
    material = {"type": "diffuse", "reflectance": reflectance}
    return {"shape": "box", "center": center, "size": size, "material": material}


SCENE = {
    "camera": {"position": [1.2, 1.8, 4.6], "look_at": [0, 0.35, 0.3], "fov": 27, "aperture": 0.12},
    "film": {"size": [270, 180]},
    "render": {"samples": 128, "integrator": "path"},
    "lights": [{"type": "environment", "spectrum": "D65", "luminance": 100}],
    "objects": [
        box([0, -0.05, -0.6], [3.6, 0.1, 4.2], 0.35),
        ball([-0.75, 0.5, 0.5], {"type": "conductor", "metal": "gold", "roughness": 0.2}),
        ball([0.55, 0.5, 0.7], {"type": "dielectric", "ior": 1.5}),
        box([0.9, 0.45, -0.8], 0.9, "colorchecker/red"),
        box([-0.8, 0.6, -2.1], [0.8, 1.2, 0.8], "colorchecker/blue"),
    ],
}


def main():
    scene = build_scene(SCENE)
    aovs = render_aovs(scene)
    is_seen = aovs["object"][..., None] > 0
    tiles = {
        "picture": render(scene).srgb(),
        "depth": np.repeat((8.5 - aovs["depth"][..., None]) / 5, 3, axis=2),
        "position": (aovs["position"] / 4 + 0.5) * is_seen,
        "normal": (aovs["normal"] / 2 + 0.5) * is_seen,
        "albedo": SRGB.encode(aovs["albedo"].clip(0, 1)),
        "object": ID_COLORS[aovs["object"]] / 255,
    }
    width, height = scene.film.width, scene.film.height
    sheet = Image.new("RGB", (3 * width, 2 * height))
    for index, (name, tile) in enumerate(tiles.items()):
        corner = index % 3 * width, index // 3 * height
        sheet.paste(Image.fromarray(np.rint(255 * tile.clip(0, 1)).astype(np.uint8)), corner)
        ink = "black" if name == "picture" else "white"
        ImageDraw.Draw(sheet).text((corner[0] + 6, corner[1] + 4), name, ink, font_size=13)
    sheet.save(SHEET, optimize=True)


if __name__ == "__main__":
    main()
