"""Draw a contact sheet on which to judge automatic exposure: python -m tools.make_exposure_sheet.

It shows the bundled scenes and the tests' hard cases, with any white of their own ignored. The films are kept
beside the sheet, so only the first run renders, for about a minute. Delete a film to render it again.
"""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from renderer import Film, build_scene, load_scene, render
from tests.film.exposure_scenes import SCENES, tiny

BUNDLED = Path(__file__).parents[1] / "scenes"
WIDTH, HEIGHT, GAP_PIXELS, LABEL_PIXELS, COLUMNS, SAMPLES = 128, 96, 4, 16, 8, 16


def film_of(source, kept):
    if not kept.exists():
        if isinstance(source, Path):
            scene = load_scene(source, {"film.size": [WIDTH, HEIGHT]})
        else:
            scene = build_scene(tiny(source, (WIDTH, HEIGHT)))
        render(scene, samples=SAMPLES).save(kept)
    return Film.load(kept)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", type=Path, help="more scenes or models")
    parser.add_argument(
        "--folder", type=Path, default=Path("output/exposure"), help="for sheet.png and films"
    )
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    sources = SCENES | {path.stem: path for path in sorted(BUNDLED.glob("*.toml"))}
    sources |= {f"{path.parent.name} {path.name}": path for path in arguments.scenes}
    across, down = WIDTH + GAP_PIXELS, HEIGHT + LABEL_PIXELS
    sheet = Image.new("RGB", (COLUMNS * across, -(-len(sources) // COLUMNS) * down), (70, 70, 70))
    for index, (name, source) in enumerate(sources.items()):
        film = film_of(source, arguments.folder / f"{name}.exr")
        srgb = film.srgb(white_luminance="auto", exposure_stops=0, tone="soft")
        left, top = index % COLUMNS * across, index // COLUMNS * down
        sheet.paste(Image.fromarray(np.rint(255 * srgb).astype(np.uint8)), (left, top))
        ImageDraw.Draw(sheet).text((left + 2, top + HEIGHT + 1), name)
    sheet.save(arguments.folder / "sheet.png")
    print(f"Wrote {arguments.folder / 'sheet.png'}")


if __name__ == "__main__":
    main()
