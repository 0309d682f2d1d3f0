"""`spectray develop`."""

import argparse
import json
from pathlib import Path

from renderer.cli.develop_options import add_develop_arguments, develop_keywords
from renderer.errors import InputError
from renderer.files.inputs import require_not_an_input
from renderer.film.film import Film, stored
from renderer.film.outputs import OUTPUTS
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
    outputs = OUTPUTS[suffix].write(path, stored(film), **keywords)
    say(f"Wrote {', '.join(map(str, outputs))}")
    if arguments.json:
        height, width, _ = film.radiance.shape
        print(json.dumps({"size": [width, height], "outputs": [str(output) for output in outputs]}))
    return 0
