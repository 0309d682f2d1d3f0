"""`spectray meter`: read a scene's meters."""

import argparse
import json
from functools import partial
from pathlib import Path

import numpy as np

from renderer.analysis.plots.figure import figure_path, save_figure
from renderer.analysis.plots.plan import plot_plan
from renderer.cli.meter_tables import points_csv, spectra_csv, table
from renderer.cli.scene_options import add_scene_arguments, scene_from
from renderer.errors import InputError
from renderer.files import require_writable, write_outputs
from renderer.integrators.workers import thread_count
from renderer.run.goal import goal_of
from renderer.run.meters.metering import read_meters
from renderer.run.signals import Signals
from renderer.scene.meters import IrradianceMeter
from renderer.scene.world import Scene


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_arguments(parser)
    add = parser.add_argument
    add("--noise", metavar="LEVEL", help="the standard error that every reading must reach; default: 1%%")
    add("--time", metavar="SECONDS", type=float, help="stop after this much tracing even so; default: 600")
    add("--seed", metavar="N", type=int, help="chooses the random numbers")
    add("--threads", metavar="N", type=int, help="default: every core")
    add("--csv", metavar="FILE", type=Path, help="write the spectra, a column for each meter")
    add(
        "--points", metavar="FILE", type=Path, help="write a CSV with a row for each point, with its spectrum"
    )
    add("--plan", metavar="FILE", type=Path, help="draw each grid in false colour: .png, .svg or .pdf")
    add("--json", action="store_true", help="print one JSON object")
    add("-q", "--quiet", action="store_true", help="show no progress")


def _plan_paths(scene: Scene, path: Path | None) -> dict[str, Path]:
    """By each grid's name. Several are numbered, since a name may not suit a file."""
    if path is None:
        return {}
    names = [each.name for each in scene.meters if isinstance(each, IrradianceMeter) and each.grid]
    if not names:
        raise InputError("--plan needs a grid: a meter with 'corner', 'u' and 'v'.")
    if len(names) == 1:
        return {names[0]: figure_path(path)}
    return {
        name: figure_path(path).with_suffix(f".{n}{path.suffix}") for n, name in enumerate(names, start=1)
    }


def run(arguments: argparse.Namespace) -> int:
    goal, threads = (
        goal_of(False, arguments.time, arguments.noise, "--{} {}"),
        thread_count(arguments.threads),
    )
    scene = scene_from(arguments, {} if arguments.seed is None else {"render.seed": arguments.seed})
    plans = _plan_paths(scene, arguments.plan)
    paths = [*filter(None, (arguments.csv, arguments.points)), *plans.values()]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("--csv, --points and --plan must name different files.")
    for path in paths:
        require_writable(path)

    signals = Signals()
    with signals.caught():
        result = read_meters(scene, goal.noise, goal.seconds, threads, not arguments.quiet, signals.stop)
    texts = {
        path: make(result)
        for path, make in ((arguments.csv, spectra_csv), (arguments.points, points_csv))
        if path
    }
    try:
        files = write_outputs({path: partial(Path.write_bytes, data=text) for path, text in texts.items()})
        files += [save_figure(plot_plan(result, name), path) for name, path in plans.items()]
        result["files"] = [str(file) for file in files]
    finally:  # the readings matter more than the files
        for reading in result["meters"]:
            reading.get("grid", {}).pop("spectrum", None)
        print(
            json.dumps(result, default=np.ndarray.tolist, allow_nan=False)
            if arguments.json
            else table(result)
        )
    return signals.exit_code
