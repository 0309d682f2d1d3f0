"""`spectray spectrum`: the observer strip, or the strip of a spectrum."""

import argparse
import json
import re

from renderer.analysis.plots.strip import DPI, SIZE, save_strip
from renderer.cli.source_options import add_source_arguments, source_keywords
from renderer.errors import InputError
from renderer.schema.spectrum_lookup import load_spectrum


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", nargs="?", metavar="SOURCE", help="a spectrum to show: a bundled name, a file or a formula"
    )
    parser.add_argument(
        "-o", "--output", default="output/spectrum.png", metavar="X.png", help="default: %(default)s"
    )
    parser.add_argument("--size", default=f"{SIZE[0]}x{SIZE[1]}", metavar="WxH", help="default: %(default)s")
    parser.add_argument("--dpi", type=float, default=DPI, help="for printing; default: %(default)s")
    parser.add_argument("--json", action="store_true", help="print one JSON object, with the outputs")
    add_source_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if not (match := re.fullmatch(r"\s*(\d{1,9})\s*[xX\u00d7]\s*(\d{1,9})\s*", arguments.size)):
        raise InputError(f"--size {arguments.size}: write the width and height in pixels, as in 2700x300.")
    keywords = source_keywords(arguments)
    spectrum = None if arguments.source is None else load_spectrum(arguments.source, **keywords)
    paths = save_strip(arguments.output, spectrum, size=(int(match[1]), int(match[2])), dpi=arguments.dpi)
    outputs = [str(path) for path in paths]
    print(json.dumps({"outputs": outputs}) if arguments.json else "\n".join(outputs))
    return 0
