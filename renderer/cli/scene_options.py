"""The arguments of every command that takes a scene."""

import argparse
import tomllib
from collections.abc import Mapping

from renderer.errors import InputError
from renderer.load.overrides import in_order
from renderer.load.scenes import load_scene
from renderer.scene.world import Scene


def add_scene_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scene",
        metavar="SCENE",
        help="a TOML, JSON, pbrt or Mitsuba scene, a glTF, OBJ, PLY or STL model, or a bundled name: cornell",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        dest="settings",
        metavar="KEY=VALUE",
        help="replace a value of the scene, as in film.step_nm=1 or objects.2.material=glass; repeatable",
    )
    add_define_argument(parser)


def add_define_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-D",
        "--define",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="the value of $NAME in a Mitsuba scene; repeatable",
    )


def defines_of(arguments: argparse.Namespace) -> dict[str, str]:
    for text in arguments.define:
        if "=" not in text:
            raise InputError(f"--define {text}: there is no value. Write NAME=VALUE, as in spp=64.")
    return dict(text.split("=", 1) for text in arguments.define)


def _read_setting(setting: str) -> tuple[str, object]:
    key, equals, text = setting.partition("=")
    if not equals:
        raise InputError(f"--set {setting}: there is no value. Write KEY=VALUE, as in film.step_nm=1.")
    try:
        table = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        if text.lstrip().startswith(("[", "{")):
            advice = "Write it like [1, 2, 3] or { blackbody = 3200 }, and quote it for the shell."
            raise InputError(f"--set {key}: the value is not valid TOML. {advice}") from None
        table = {}
    return key.strip(), table["value"] if len(table) == 1 else text.strip()


def overrides_from(arguments: argparse.Namespace, flags: Mapping[str, object]) -> dict[str, object]:
    """The `--set` values, and then those that come from other flags."""
    return in_order(*(dict([_read_setting(setting)]) for setting in arguments.settings), flags)


def scene_from(arguments: argparse.Namespace, overrides: Mapping[str, object] | None = None) -> Scene:
    merged = overrides_from(arguments, overrides or {})
    return load_scene(arguments.scene, merged, defines=defines_of(arguments))
