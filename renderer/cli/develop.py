"""`spectray develop`."""

import argparse
import json
from pathlib import Path
from typing import Unpack

from renderer.cli.develop_options import add_develop_arguments, develop_keywords
from renderer.errors import InputError
from renderer.files.inputs import require_not_an_input
from renderer.film.developing import develop
from renderer.film.film import Film, stored
from renderer.film.options import Choices, overridden
from renderer.film.outputs import OUTPUTS
from renderer.film.outputs.picture import files_for, write_pictures
from renderer.run.progress import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("film", metavar="FILM.exr", type=Path, help="Spectral OpenEXR, from any writer")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        help="; ".join(f"X{suffix}, {output.ABOUT}" for suffix, output in OUTPUTS.items())
        + " (default: output/<film>.png)",
    )
    parser.add_argument("--layer", metavar="NAME", help="which layer, if the file has several")
    parser.add_argument("--json", action="store_true", help="print a report for programs on stdout")
    add_develop_arguments(parser)


def _write_picture(
    path: Path, film: Film, *, dpi: float | None, interlace: bool, **choices: Unpack[Choices]
) -> tuple[list[Path], float]:
    """Also say and return the luminance that is shown as white."""
    settings = overridden(film.output, **choices)
    picture = develop(film.radiance, film.bands, settings, alpha=film.alpha)
    outputs = write_pictures(picture, files_for(path, settings), dpi=dpi, interlace=interlace)
    white_cd_m2, stops = picture.white_luminance_cd_m2, settings.exposure_stops
    # The flag's value comes before the exposure.
    shown, before = (float(f"{level:.4g}") for level in (white_cd_m2, white_cd_m2 * 2.0**stops))
    if settings.white_luminance_cd_m2 is None:
        how, advice = "automatic", f"To fix it: --white-luminance {before:g}"
    else:
        how = "kept in the film" if choices.get("white_luminance") is None else "as asked"
        advice = "To change it: --white-luminance, with a number or auto"
    exposure = f", with exposure {stops:+g}" if stops else ""
    say(f"White: {shown:g} cd/m2 ({how}{exposure}). {advice}.")
    return outputs, white_cd_m2


def run(arguments: argparse.Namespace) -> int:
    keywords = develop_keywords(arguments)
    path = arguments.output or Path("output") / f"{arguments.film.stem}.png"
    suffix = path.suffix.lower()
    if suffix not in OUTPUTS:
        *others, last = (f"{suffix} ({output.ABOUT})" for suffix, output in OUTPUTS.items())
        raise InputError(f"{path}: the name must end in {', '.join(others)} or {last}.")
    if suffix != ".png" and (keywords.pop("dpi"), keywords.pop("interlace")) != (None, False):
        raise InputError(f"--dpi and --interlace apply only to a .png, not to {path}.")
    require_not_an_input(path)  # such as the file of --white or --observer
    for target in OUTPUTS[suffix].files_for(path):
        if target.exists() and arguments.film.exists() and target.samefile(arguments.film):
            raise InputError(f"{target}: this is the film itself. Give the output another name.")

    film = Film.load(arguments.film, layer=arguments.layer)
    if suffix == ".png":
        outputs, white_cd_m2 = _write_picture(path, film, **keywords)
    else:
        outputs, white_cd_m2 = OUTPUTS[suffix].write(path, stored(film), **keywords), None
    say(f"Wrote {', '.join(map(str, outputs))}")
    if arguments.json:
        height, width, _ = film.radiance.shape
        names = [str(output) for output in outputs]
        print(json.dumps({"size": [width, height], "white_luminance": white_cd_m2, "outputs": names}))
    return 0
