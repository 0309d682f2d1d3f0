"""Render docs/images/daylight.jpg: one scene at noon, under a low sun and under cloud."""

from pathlib import Path

import numpy as np
from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

from renderer import build_scene, render

SHEET = Path(__file__).parents[1] / "docs" / "images" / "daylight.jpg"
WIDTH, HEIGHT, GAP_PIXELS, LABEL_PIXELS, SAMPLES = 300, 220, 6, 22, 64
# Each sky, and the luminance in cd/m2 that is shown as white.
SKIES = {
    "sun_elevation = 60": ({"sun_elevation": 60, "sun_azimuth": 215}, 22000),
    "sun_elevation = 6": ({"sun_elevation": 6, "sun_azimuth": 250}, 5000),
    'model = "overcast"': ({"model": "overcast", "lux": 10000}, 2700),
}


def matte(reflectance):
    return {"type": "diffuse", "reflectance": reflectance}


def tile(sky, white_cd_m2):
    columns = [
        {"shape": "box", "center": [x, 1.2, -2], "size": [0.3, 2.4, 0.3], "material": matte(0.8)}
        for x in np.linspace(-2.4, 1.2, 4)
    ]
    objects = [
        {"shape": "disk", "radius": 500, "material": matte(0.3)},
        *columns,
        {"shape": "box", "center": [-0.6, 2.55, -2], "size": [4.3, 0.3, 0.5], "material": matte(0.8)},
        {"shape": "sphere", "center": [-0.9, 0.6, 0.6], "radius": 0.6, "material": matte(0.8)},
        {
            "shape": "sphere",
            "center": [1.1, 0.6, 0],
            "radius": 0.6,
            "material": {"type": "conductor", "metal": "silver"},
        },
    ]
    scene = {
        "camera": {"position": [2.2, 1.3, 5], "look_at": [-0.3, 1.3, -1], "fov": 42},
        "film": {"size": [WIDTH, HEIGHT], "step_nm": 10},
        "output": {"white_luminance": white_cd_m2},
        "objects": objects,
        "lights": [{"type": "sky", "ground": True, **sky}],
    }
    film = render(build_scene(scene), samples=SAMPLES)
    return Image.fromarray(np.rint(255 * film.srgb()).astype(np.uint8))


def main():
    sheet = Image.new("RGB", (len(SKIES) * (WIDTH + GAP_PIXELS) - GAP_PIXELS, HEIGHT + LABEL_PIXELS), "white")
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 13)
    for index, (label, (sky, white_cd_m2)) in enumerate(SKIES.items()):
        left = index * (WIDTH + GAP_PIXELS)
        sheet.paste(tile(sky, white_cd_m2), (left, 0))
        ImageDraw.Draw(sheet).text((left + WIDTH / 2, HEIGHT + 3), label, "black", font, anchor="ma")
    sheet.save(SHEET, quality=92, subsampling=0)


if __name__ == "__main__":
    main()
