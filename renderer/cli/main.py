"""The `spectray` command: finds the subcommand, and turns failures into messages and exit codes."""

import argparse
import importlib
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from renderer.cli.streams import forgiving_streams
from renderer.errors import InputError, InputWarning, suggest
from renderer.files import expanded
from renderer.files.inputs import guarding_inputs

# Each is the module of that name, with `add_arguments(parser)` and `run(arguments) -> int`.
# Only the chosen one is imported, so that no command pays for another's libraries.
COMMANDS = {
    "render": "render a scene to a picture, and optionally a spectral film",
    "view": "see a scene or a film in the browser, live while you edit it",
    "develop": "make pictures or other files from a stored film, with no new rays",
    "merge": "add up films that hold different samples of one scene",
    "measure": "the colorimetry of a spectrum, a pixel or a region, or the difference of two",
    "meter": "lux and spectra at points and on grids, and the power on objects, with their errors",
    "convert": "colour values between spaces and device models",
    "match": "the levels at which three primaries match a spectrum",
    "spectrum": "draw the observer strip, or the strip of a spectrum",
    "plot": "draw spectra, observers or the chromaticity diagram",
    "lens": "a lens's focal length, focal shift, spot sizes and distortion",
    "trace": "follow the rays of a scene's beams: a table of angles, and a ray diagram",
    "validate": "check this installation against published values and closed forms",
    "check": "load a scene and report on it, without rendering",
    "import": "write a pbrt or Mitsuba scene as a scene file of ours",
    "list": "show the bundled scenes, spectra, glasses and metals",
    "schema": "print the JSON Schema of scene files, for editors",
}
# Any other argument that begins with ~ is a path, which a shell leaves as it is in quotes or after =.
_NEVER_PATHS = {"title", "label", "column", "other_column", "layer", "channels"}
# Where a command's own name is taken.
_MODULES = {
    "spectrum": "strip_command",
    "import": "import_command",
    "view": "view_command",
    "lens": "lens_command",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        # argparse would bury the message under the whole usage.
        raise InputError(f"{message}. See {self.prog} --help.")


def _overview() -> argparse.ArgumentParser:
    from importlib.metadata import version

    parser = _Parser(prog="spectray", description="A spectral path tracer.")
    parser.add_argument("--version", action="version", version=f"spectray {version('spectray')}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser


def _with_home(value: object) -> object:
    if isinstance(value, list):
        return [_with_home(item) for item in value]
    if isinstance(value, str | Path) and str(value).startswith("~"):
        return type(value)(expanded(value))
    return value


def _dispatch(words: Sequence[str]) -> int:
    if not words:
        _overview().print_help(sys.stderr)
        return 2
    if words[0].startswith("-"):
        _overview().parse_args(words)
    name = words[0]
    if name not in COMMANDS:
        raise InputError(f"'{name}' is not a command. {suggest(name, COMMANDS)}")
    command = importlib.import_module(f"renderer.cli.{_MODULES.get(name, name)}")
    # No abbreviations: a new flag would break the scripts that use them.
    parser = _Parser(prog=f"spectray {name}", description=COMMANDS[name], allow_abbrev=False)
    command.add_arguments(parser)
    arguments, unknown = parser.parse_known_args(words[1:])
    if unknown:
        flags = [flag for action in parser._actions for flag in action.option_strings]
        advice = suggest(unknown[0].partition("=")[0], flags, most_listed=0)
        raise InputError(f"unexpected '{unknown[0]}'. {advice or f'See {parser.prog} --help.'}")
    for key in vars(arguments).keys() - _NEVER_PATHS:
        setattr(arguments, key, _with_home(getattr(arguments, key)))
    with guarding_inputs():
        return command.run(arguments)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _exit_code(words: Sequence[str]) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = _show_warning
            return _dispatch(words)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\ninterrupted", file=sys.stderr)
        return 130
    except (OSError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 1


def main(words: Sequence[str] | None = None) -> int:
    with forgiving_streams() as stdout:
        code = _exit_code(sys.argv[1:] if words is None else words)
        stdout.flush()
        # A reader that has gone, as `head` does, needs no message.
        if stdout.error and not isinstance(stdout.error, BrokenPipeError):
            print(f"error: stdout could not be written: {stdout.error}", file=sys.stderr)
    return code or int(stdout.error is not None)
