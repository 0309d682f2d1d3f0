"""`spectray trace`: follow the rays of a scene's beams."""

import argparse
import json
import re

from renderer.analysis.plots.figure import figure_path, save_figure
from renderer.analysis.plots.ray_diagram import plot_rays
from renderer.beams.ray_fans import PLANES, THRESHOLD, trace_beams
from renderer.beams.ray_table import as_data, as_text
from renderer.cli.scene_options import add_scene_arguments, scene_from
from renderer.errors import InputError
from renderer.files import require_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_arguments(parser)
    parser.add_argument("-o", "--output", metavar="X.svg", help="the ray diagram: .svg, .png or .pdf")
    parser.add_argument("--wavelengths", metavar="NM,NM", help="default: a few of each beam's own")
    parser.add_argument(
        "--threshold",
        metavar="SHARE",
        default=str(THRESHOLD),
        help="the least power of a branch, as 0.005 or 0.5%% (default: %(default)s)",
    )
    parser.add_argument("--rays", metavar="N", type=int, help="across each beam (default: 1, or 5 if wide)")
    parser.add_argument("--plane", choices=PLANES, help="default: the one in which the beams bend")
    parser.add_argument("--zoom", metavar="OBJECT", help="draw only the surroundings of this object")
    parser.add_argument("--title", metavar="TEXT", help="a title over the diagram")
    parser.add_argument("--dpi", metavar="N", type=float, default=200, help="of a PNG (default: %(default)g)")
    parser.add_argument("--all", action="store_true", help="list weak reflections and edge rays too")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _wavelengths_nm(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in re.split(r"[,;\s]+", text.strip(",; "))]
    except ValueError:
        raise InputError(f"--wavelengths {text}: write numbers in nm, as in 486.1,587.6,656.3.") from None


def _share(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise InputError(f"--threshold {text}: write a share of the power, as 0.005 or 0.5%.") from None


def run(arguments: argparse.Namespace) -> int:
    wavelengths_nm, threshold = _wavelengths_nm(arguments.wavelengths), _share(arguments.threshold.strip())
    if path := arguments.output and figure_path(arguments.output):
        require_writable(path)
    elif arguments.zoom or arguments.title:
        raise InputError("--zoom and --title are for the diagram. Name its file, as in -o rays.svg.")
    trace = trace_beams(scene_from(arguments), wavelengths_nm, threshold, arguments.rays, arguments.plane)
    outputs = []
    if path:
        figure = plot_rays(trace, zoom=arguments.zoom, title=arguments.title)
        outputs.append(str(save_figure(figure, path, dpi=arguments.dpi)))
    if arguments.json:
        print(json.dumps(as_data(trace) | {"outputs": outputs}))
    else:
        print(as_text(trace, every_ray=arguments.all), *(f"wrote {file}" for file in outputs), sep="\n\n")
    return 0
