"""`spectray import`: write a pbrt or Mitsuba scene as a scene file of ours."""

import argparse
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from renderer.cli.scene_options import add_define_argument, defines_of
from renderer.errors import InputError
from renderer.files.writing import write_outputs
from renderer.load.mesh_export import ARRAY_KEYS, as_ply
from renderer.load.root import VERSION
from renderer.load.scene_text import as_toml
from renderer.load.scenes import checked_import

_MOST_INLINE_FACES = 32  # a larger mesh goes to a file of its own


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", metavar="SCENE", help="a .pbrt file, or Mitsuba's .xml")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE.toml",
        help="by default, the scene's name in the current folder. Large meshes go to FILE-meshes/",
    )
    add_define_argument(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _write(make: Callable[[], bytes], path: Path) -> None:
    path.write_bytes(make())


def run(arguments: argparse.Namespace) -> int:
    source = Path(arguments.scene)
    output = arguments.output or Path(source.name.removesuffix(".gz")).with_suffix(".toml")
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: the name of the scene to write must end in .toml.")
    draft = checked_import(source, defines_of(arguments))
    contents: dict[Path, Callable[[], bytes]] = {}
    objects = []
    for index, table in enumerate(draft.tree.get("objects", [])):
        if isinstance(table.get("faces"), np.ndarray) and len(table["faces"]) > _MOST_INLINE_FACES:
            mesh_file = output.with_name(f"{output.stem}-meshes") / f"{index}.ply"
            contents[mesh_file] = partial(as_ply, table)
            table = {"shape": "mesh", "file": mesh_file} | {k: table[k] for k in table if k not in ARRAY_KEYS}
        objects.append(table)
    comments = [f"Imported from {source.name}.", *draft.notes()]
    text = as_toml(draft.tree | {"version": VERSION, "objects": objects}, output.parent, comments)
    contents[output] = text.encode
    written = write_outputs({path: partial(_write, make) for path, make in contents.items()})
    if arguments.json:
        print(json.dumps({"outputs": [str(path) for path in reversed(written)], "notes": draft.notes()}))
    else:
        meshes = f", and {len(written) - 1:,} of its meshes in {written[0].parent}" * (len(written) > 1)
        print(f"wrote {written[-1]}{meshes}")
    return 0
