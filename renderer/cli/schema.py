"""`spectray schema`: the JSON Schema of scene files."""

import argparse
import json
from pathlib import Path

from renderer.files import replacing
from renderer.load.json_schema import scene_schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write it to a file instead")
    parser.add_argument("--json", action="store_true", help="with -o, print what was written as JSON")


def run(arguments: argparse.Namespace) -> int:
    text = json.dumps(scene_schema(), indent=2)
    if arguments.output is None:
        print(text)
        return 0
    with replacing(arguments.output) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")
    if arguments.json:
        print(json.dumps({"outputs": [str(arguments.output)]}))
    return 0
