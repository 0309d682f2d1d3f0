"""The flags that make `render` an animation."""

import argparse
from pathlib import Path

from renderer.cli.sweep_options import add_sweep_arguments
from renderer.errors import InputError
from renderer.load.turntable import Turn
from renderer.schema.faults import Fault
from renderer.schema.rules import DIRECTION, POINT, Rule, Triple

DEFAULT_FRAMES = 24
_DEFAULT_FPS = 12.0
_FPS_RANGE = (0.1, 60)  # browsers slow down an animation that is much faster
_AXES = {"x": "1,0,0", "y": "0,1,0", "z": "0,0,1"}


def add_animation_arguments(parser: argparse.ArgumentParser) -> None:
    about = "-o X.png or X.webp is then the animation, and X.0001.png and on are its frames."
    group = parser.add_argument_group("animation", about)
    add_sweep_arguments(group, DEFAULT_FRAMES)
    group.add_argument("--turntable", action="store_true", help="go once round the subject, as a loop")
    group.add_argument("--pivot", metavar="X,Y,Z", help="a point on the turntable's axis (default: look_at)")
    group.add_argument("--axis", metavar="X,Y,Z", help="its direction, or x, y or z (default: up)")
    group.add_argument("--fps", metavar="N", type=float, help=f"frames a second (default: {_DEFAULT_FPS:g})")


def is_animation(arguments: argparse.Namespace) -> bool:
    """Also refuses the flags that do not go with the answer."""
    for flag in ("pivot", "axis"):
        if getattr(arguments, flag) is not None and not arguments.turntable:
            raise InputError(f"--{flag} needs --turntable.")
    if arguments.sweep or arguments.turntable:
        if arguments.sample_range is not None:
            raise InputError(
                "--sample-range is for a single picture. To share out an animation, use --cluster."
            )
        return True
    for flag in ("frames", "fps"):
        if getattr(arguments, flag) is not None:
            raise InputError(f"--{flag} needs something to animate. Add --sweep KEY=A:B, or --turntable.")
    return False


def fps_from(arguments: argparse.Namespace) -> float:
    fps, (least, most) = _DEFAULT_FPS if arguments.fps is None else arguments.fps, _FPS_RANGE
    if not least <= fps <= most:
        raise InputError(f"--fps {fps:g}: give a number from {least:g} to {most:g}.")
    return fps


def _vector(flag: str, text: str | None, rule: Rule) -> Triple | None:
    if text is None:
        return None
    try:
        x, y, z = rule.read([float(word) for word in text.strip().strip("[]").split(",")])
    except ValueError:
        raise InputError(f"{flag} {text}: write three numbers, as in 0,1,0.") from None
    except Fault as fault:
        raise InputError(f"{flag} {text}: {fault.message}") from None
    return x, y, z


def turn_from(arguments: argparse.Namespace) -> Turn | None:
    if not arguments.turntable:
        return None
    axis = arguments.axis and _AXES.get(arguments.axis.casefold(), arguments.axis)
    return Turn(_vector("--pivot", arguments.pivot, POINT), _vector("--axis", axis, DIRECTION))


def animation_path(arguments: argparse.Namespace, scene_name: str) -> Path:
    path = Path(arguments.output or Path("output") / f"{scene_name}.png")
    if path.suffix.lower() not in (".png", ".webp"):
        raise InputError(f"{path}: an animation's name must end in .png or .webp.")
    return path
