"""Draws docs/images/materials.jpg: every kind of material on one ball and ring, under the same lamps.

It needs the `denoise` extra, and about three minutes of one core.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

from renderer import build_scene, denoiser_for, render

Table = dict[str, Any]

SHEET = Path(__file__).parents[1] / "docs" / "images" / "materials.jpg"
COLUMNS, LABEL_PIXELS, GAP_PIXELS = 6, 24, 4


def rgb(*values: float) -> Table:
    return {"rgb": values}


def matte(color: object, **keys: object) -> Table:
    return {"type": "diffuse", "reflectance": color, **keys}


def metal(name: str, **keys: object) -> Table:
    return {"type": "conductor", "metal": name, **keys}


RED, BLUE = rgb(0.6, 0.06, 0.04), rgb(0.04, 0.16, 0.5)
PATCHES = {"multiply": [30, {"power": 7, "of": {"noise": [0, 1], "size": 0.022}}]}
MATERIALS: dict[str, Table] = {
    "diffuse": matte(RED),
    "plastic": {"type": "plastic", "reflectance": RED, "roughness": 0.25},
    "diffuse + coat": matte(RED, coat={}),
    "substrate": {"type": "substrate", "reflectance": BLUE, "specular": 0.06, "roughness": 0.3},
    "disney": {"type": "disney", "color": BLUE, "metallic": 0.7, "roughness": 0.45, "clearcoat": 1},
    "diffuse + sheen": matte(rgb(0.05, 0.005, 0.06), sheen={"color": rgb(0.8, 0.35, 0.8), "roughness": 0.45}),
    "conductor": metal("gold"),
    "rough conductor": metal("copper", roughness=0.4),
    "two roughnesses": metal("stainless steel", roughness=[0.12, 0.55]),
    "conductor + tinted coat": metal(
        "aluminium", roughness=0.45, coat={"transmittance": rgb(0.9, 0.2, 0.15)}
    ),
    "conductor + film": metal("titanium", roughness=0.2, film={"ior": 2.4, "thickness_nm": 150}),
    "grating": {"type": "grating", "lines_per_mm": 600, "direction": [1, 0, 0]},
    "dielectric": {"type": "dielectric"},
    "rough dielectric": {"type": "dielectric", "roughness": 0.35},
    "thin_glass": {"type": "thin_glass"},
    "translucent": {
        "type": "translucent",
        "reflectance": rgb(0.15, 0.3, 0.05),
        "transmittance": rgb(0.45, 0.6, 0.1),
    },
    "opacity + back": matte(BLUE, opacity={"checker": [0, 1], "scale": [6, 3]}, back=matte(0.8)),
    "fluorescent": {
        "type": "fluorescent",
        "reflectance": {"nm": [490, 520], "values": [0.04, 0.45]},
        "absorption": {"nm": [480, 510], "values": [0.6, 0]},
        "emission": {"nm": [490, 525, 580], "values": [0, 1, 0]},
    },
    **{
        f"subsurface: {name}": {"type": "subsurface", "preset": name}
        for name in ("wax", "jade", "milk", "skin")
    },
    "mix, by noise": {
        "type": "mix",
        "materials": [metal("copper", roughness=0.25), matte(rgb(0.12, 0.42, 0.34))],
        "amount": PATCHES,
    },
    "bump": metal(
        "silver",
        roughness=0.15,
        bump={"texture": {"noise": [0, 1], "size": 0.008, "octaves": 1}, "height": 1.2e-3},
    ),
}


def softbox(center: tuple[float, float, float], side_m: float, luminance_cd_m2: float) -> Table:
    """A square lamp that faces the subject."""
    across = np.cross([0, 1, 0], center)
    u, v = (side_m * edge / np.linalg.norm(edge) for edge in (across, np.cross(across, center)))
    emission = {"spectrum": "D65", "luminance": luminance_cd_m2}
    return {"shape": "quad", "corner": center - (u + v) / 2, "u": u, "v": v, "emission": emission}


def tile(material: Table, pixels: int, samples: int) -> Image.Image:
    floor = matte({"checker": [0.14, 0.36], "scale": 36})
    ring = {"center": [0, 0.0082, 0], "radius": 0.029, "tube_radius": 0.008}
    objects = [
        {"shape": "sphere", "center": [0, 0.043, 0], "radius": 0.036, "material": "shown"},
        {"shape": "torus", "material": "shown"} | ring,
        {"shape": "disk", "radius": 0.8, "material": floor},
        softbox((-0.42, 0.45, 0.3), 0.6, 3.0),
        softbox((0.6, 0.3, 0.3), 0.55, 0.7),
        softbox((0.3, 0.45, -0.55), 0.4, 2.6),
    ]
    scene = build_scene(
        {
            "camera": {"position": [0.06, 0.17, 0.32], "look_at": [0, 0.036, 0], "fov": 17},
            "film": {"size": [pixels, pixels], "step_nm": 10},
            "output": {"white_luminance": 0.9},
            "materials": {"shown": material},
            "objects": objects,
            "lights": [{"type": "environment", "spectrum": "D65", "luminance": 0.07}],
        }
    )
    film = render(scene, samples=samples, integrator="path", threads=1)
    return Image.fromarray(np.rint(255 * film.srgb(denoiser=denoiser_for(scene, threads=1))).astype(np.uint8))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pixels", type=int, default=176, help="the side of each picture")
    parser.add_argument("--samples", type=int, default=20)
    parser.add_argument("--output", type=Path, default=SHEET)
    arguments = parser.parse_args()
    side = arguments.pixels
    width, height, rows = side + GAP_PIXELS, side + LABEL_PIXELS, -(-len(MATERIALS) // COLUMNS)
    sheet = Image.new("RGB", (COLUMNS * width - GAP_PIXELS, rows * height), "white")
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 13)
    for index, (label, material) in enumerate(MATERIALS.items()):
        left, top = index % COLUMNS * width, index // COLUMNS * height
        sheet.paste(tile(material, side, arguments.samples), (left, top))
        ImageDraw.Draw(sheet).text((left + side / 2, top + side + 3), label, "black", font, anchor="ma")
    sheet.save(arguments.output, quality=92, subsampling=0)


if __name__ == "__main__":
    main()
