"""One LuxCore render, from JSON on stdin to JSON in a file.

LuxCore replaces the memory allocator, so it needs a process of its own.
"""

import array
import json
import sys
import time
from pathlib import Path

import pyluxcore


def properties_of(values):
    properties = pyluxcore.Properties()
    for key, value in values.items():
        properties.Set(pyluxcore.Property(key, value))
    return properties


job = json.load(sys.stdin)
pyluxcore.Init()
scene = pyluxcore.Scene()
for name, lists in job["meshes"].items():
    scene.DefineMesh(name, *(rows and list(map(tuple, rows)) for rows in lists), None, None, None)
scene.Parse(properties_of(job["scene"]))
config = pyluxcore.RenderConfig(properties_of(job["settings"]), scene)
session = pyluxcore.RenderSession(config)
session.Start()
started = time.perf_counter()
time.sleep(job["seconds"])
session.Stop()
seconds, film = time.perf_counter() - started, session.GetFilm()
rgb = array.array("f", [0]) * (3 * film.GetWidth() * film.GetHeight())
film.GetOutputFloat(pyluxcore.FilmOutputType.RGB, rgb)
Path(sys.argv[1]).write_text(json.dumps([seconds, rgb.tolist()]))
