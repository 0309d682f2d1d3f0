"""The flags that make a series of scenes."""

import argparse
from collections.abc import Mapping

from renderer.cli.scene_options import defines_of, overrides_from
from renderer.errors import InputError
from renderer.load.scenes import parse_scene
from renderer.load.sweep_ranges import SweepRange
from renderer.load.sweeps import MOST_FRAMES, Sweep
from renderer.load.turntable import Turn

# Flags that win over a key, by their names in `arguments`.
_KEYS_OF_FLAGS = {
    "samples": ("render", "samples"),
    "seed": ("render", "seed"),
    "exposure": ("output", "exposure"),
    "white": ("output", "white"),
    "white_luminance": ("output", "white_luminance"),
}


def add_sweep_arguments(group: argparse._ActionsContainer, default_frames: int) -> None:
    group.add_argument(
        "--sweep",
        action="append",
        default=[],
        metavar="KEY=A:B",
        help="take a key from A to B, as in camera.fov=20:60 or lights.0.time=6:18; repeatable",
    )
    group.add_argument("--frames", metavar="N", type=int, help=f"how many (default: {default_frames})")


def sweep_from(
    arguments: argparse.Namespace, flags: Mapping[str, object], default_frames: int, turn: Turn | None = None
) -> Sweep:
    frames = default_frames if arguments.frames is None else arguments.frames
    if not 2 <= frames <= MOST_FRAMES:
        raise InputError(f"--frames {frames}: give a number from 2 to {MOST_FRAMES}.")
    ranges = [SweepRange.read(text) for text in arguments.sweep]
    for each in ranges:
        for name, key in _KEYS_OF_FLAGS.items():
            if each.parts[:2] == key and getattr(arguments, name, None) is not None:
                raise each.error(
                    f"--{name.replace('_', '-')} sets this for every frame. Keep one of the two."
                )
    overrides = overrides_from(arguments, flags)
    return Sweep(parse_scene(arguments.scene, defines_of(arguments)), overrides, ranges, frames, turn)
