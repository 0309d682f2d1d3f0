import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

SCENE = """
[camera]
position = [0, 0, 3]

[film]
size = [48, 32]

[render]
samples = 8

[[objects]]
shape = "quad"
corner = [-1, -1, 0]
u = [2, 0, 0]
v = [0, 2, 0]
material = { type = "diffuse", reflectance = 0.5 }

[[lights]]
type = "distant"
direction = [0, 0, -1]
spectrum = "A"
lux = 628.3185
"""


@pytest.fixture
def card(tmp_path):
    """A scene whose middle has 100 cd/m2 of illuminant A."""
    path = tmp_path / "card <b>&.toml" if os.name == "posix" else tmp_path / "card &.toml"
    path.write_text(SCENE)
    return path


@pytest.fixture
def view():
    """Starts the command, and returns its address. It must end quietly on Ctrl-C."""

    def stop(process):
        process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        out, err = process.communicate(timeout=120)
        assert out == "" and "Traceback" not in err, err
        assert process.returncode == 0 or os.name != "posix"

    def start(source, *words):
        command = [sys.executable, "-m", "renderer", "view", str(source), "--no-browser", "--json", *words]
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2]
        )
        stack.callback(process.kill)
        stack.callback(stop, process)
        return json.loads(process.stdout.readline())["url"]

    with ExitStack() as stack:
        yield start
