"""`spectray meter`: read a scene's meters."""

import argparse
import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from renderer.analysis.plots.figure import figure_path, save_figure
from renderer.analysis.plots.plan import plot_plan
from renderer.cli.meter_tables import points_csv, spectra_csv, sweep_csv, sweep_points_csv, sweep_table, table
from renderer.cli.scene_options import add_scene_arguments, scene_from
from renderer.cli.sweep_options import add_sweep_arguments, sweep_from
from renderer.errors import InputError
from renderer.files import require_writable, write_outputs
from renderer.integrators.workers import thread_count
from renderer.load.sweeps import Sweep
from renderer.run.animation.frame_warnings import FrameWarnings, no_input_warnings
from renderer.run.goal import Goal, goal_of
from renderer.run.meters.metering import read_meters, require_meters
from renderer.run.progress import say
from renderer.run.signals import Signals
from renderer.scene.meters import IrradianceMeter
from renderer.scene.world import Scene

_DEFAULT_FRAMES = 11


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
    about = "Reads the meters once for each frame. --csv then has a row for each frame and meter."
    add_sweep_arguments(parser.add_argument_group("sweeps", about), _DEFAULT_FRAMES)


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


def _require_outputs(arguments: argparse.Namespace, *plans: Path) -> None:
    paths = [*filter(None, (arguments.csv, arguments.points)), *plans]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("--csv, --points and --plan must name different files.")
    for path in paths:
        require_writable(path)


def _write_texts(
    result: Mapping[str, Any], *makers: tuple[Path | None, Callable[[Any], bytes]]
) -> list[Path]:
    return write_outputs(
        {path: partial(Path.write_bytes, data=make(result)) for path, make in makers if path}
    )


def _drop_point_spectra(result: Mapping[str, Any]) -> None:
    for reading in result["meters"]:
        reading.get("grid", {}).pop("spectrum", None)


def _as_json(result: Mapping[str, Any]) -> str:
    return json.dumps(result, default=np.ndarray.tolist, allow_nan=False)


def _read_frames(
    arguments: argparse.Namespace, sweep: Sweep, goal: Goal, threads: int, signals: Signals
) -> list[dict[str, Any]]:
    frames, count = [], len(sweep.numbers)
    with signals.caught(), FrameWarnings(count) as doubts:
        for number in sweep.numbers:
            if not arguments.quiet:
                say(f"Frame {number} of {count} ({sweep.caption(number)}).")
            with no_input_warnings():
                scene = sweep.scene(number)
            with doubts.of_frame(number):
                result = read_meters(
                    scene, goal.noise, goal.seconds, threads, not arguments.quiet, signals.stop
                )
            if not arguments.points:
                _drop_point_spectra(result)
            frames.append({"frame": number, "values": sweep.values(number), **result})
            if signals.exit_code:
                say(f"Stopped after {number} of {count} frames.")
                break
    return frames


def _run_sweep(arguments: argparse.Namespace, flags: Mapping[str, object], goal: Goal, threads: int) -> int:
    if arguments.plan:
        raise InputError(
            "--plan draws one reading, and not a sweep. Give a frame's values with --set, or use --points."
        )
    sweep, signals = sweep_from(arguments, flags, _DEFAULT_FRAMES), Signals()
    with FrameWarnings(len(sweep.numbers)) as doubts:
        for number in sweep.numbers:
            with doubts.of_frame(number):
                require_meters(sweep.scene(number))
    _require_outputs(arguments)
    frames = _read_frames(arguments, sweep, goal, threads, signals)
    result = {
        "scene": frames[0]["scene"],
        "sweep": [each.key for each in sweep.ranges],
        "frames": frames,
        "noise": max(frame["noise"] for frame in frames),
        "converged": len(frames) == len(sweep.numbers) and all(frame["converged"] for frame in frames),
    }
    try:
        files = _write_texts(result, (arguments.csv, sweep_csv), (arguments.points, sweep_points_csv))
        result["files"] = [str(file) for file in files]
    finally:
        for frame in frames:
            _drop_point_spectra(frame)
        print(_as_json(result) if arguments.json else sweep_table(result))
    return signals.exit_code


def run(arguments: argparse.Namespace) -> int:
    goal, threads = (
        goal_of(False, arguments.time, arguments.noise, "--{} {}"),
        thread_count(arguments.threads),
    )
    flags = {} if arguments.seed is None else {"render.seed": arguments.seed}
    if arguments.sweep:
        return _run_sweep(arguments, flags, goal, threads)
    if arguments.frames is not None:
        raise InputError("--frames needs something to sweep. Add --sweep KEY=A:B.")
    scene = scene_from(arguments, flags)
    plans = _plan_paths(scene, arguments.plan)
    _require_outputs(arguments, *plans.values())

    signals = Signals()
    with signals.caught():
        result = read_meters(scene, goal.noise, goal.seconds, threads, not arguments.quiet, signals.stop)
    try:
        files = _write_texts(result, (arguments.csv, spectra_csv), (arguments.points, points_csv))
        files += [save_figure(plot_plan(result, name), path) for name, path in plans.items()]
        result["files"] = [str(file) for file in files]
    finally:  # the readings matter more than the files
        _drop_point_spectra(result)
        print(_as_json(result) if arguments.json else table(result))
    return signals.exit_code
