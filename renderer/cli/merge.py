"""`spectray merge`."""

import argparse
import json
from pathlib import Path

from renderer.errors import InputError
from renderer.files import require_writable
from renderer.files.inputs import note_input
from renderer.files.locks import sole_writer
from renderer.film.history import spelled
from renderer.film.merging import merged
from renderer.run.progress import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "films", metavar="FILM.exr", nargs="+", type=Path, help="renders of different --sample-range"
    )
    parser.add_argument("-o", "--output", metavar="X.exr", type=Path, required=True, help="the merged film")
    parser.add_argument("--json", action="store_true", help="print a report for programs on stdout")


def run(arguments: argparse.Namespace) -> int:
    if arguments.output.suffix.lower() != ".exr":
        raise InputError(
            f"{arguments.output}: a film's name must end in .exr. `develop` makes a picture of it."
        )
    for path in arguments.films:
        note_input(path)  # so that the output is checked against it before the slow merge
    require_writable(arguments.output)
    with sole_writer(arguments.output):
        film = merged(arguments.films)
        output = film.save(arguments.output)
    ranges = film.history.ranges if film.history else ()
    say(f"Wrote {output}, with {film.samples} samples: {spelled(ranges)}")
    if arguments.json:
        spans = [[span.start, span.stop] for span in ranges]
        print(json.dumps({"samples": film.samples, "sample_ranges": spans, "outputs": [str(output)]}))
    return 0
