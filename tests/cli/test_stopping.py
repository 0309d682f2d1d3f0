"""Real processes, stopped and killed."""

import json
import os
import random
import signal
import time
from pathlib import Path

import numpy as np
import png
import pytest

from renderer import Film
from renderer.integrators import tiles
from renderer.integrators.bidirectional import driver
from renderer.run import interruptible, signals
from renderer.run.progress import Progress

RENDER = ("render", "cornell", "--size", "32x24", "--threads", "1", "-o", "a.png")
ENDLESS = (*RENDER, "--samples", "1000000000")

# The command, with one byte on stdout once the workers have finished a tile.
ANNOUNCING_A_TILE = """
import os, tqdm
unsaid = [b"."]
tqdm.tqdm.update = lambda *_: unsaid and os.write(1, unsaid.pop())
import renderer.__main__
"""

# The command, in short passes, saving after each. Its third save says so on stdout at row ROW, and
# then waits there if told to.
ANNOUNCING_A_SAVE = """
import itertools, os, signal
from renderer.film import storage
from renderer.integrators.bidirectional import driver
from renderer.integrators import tiles
from renderer.run import checkpoints
checkpoints._MAX_TIME_SHARE, tiles._LARGEST_GROUP = 1e9, 2
tiles.TileDriver.pass_seconds = driver.BatchDriver.pass_seconds = 0
write, saves = storage.write_exr, itertools.count(1)
def announcing(rows):
    for y, row in enumerate(rows):
        if y == int(os.environ["ROW"]):
            os.write(1, b".")
            if os.environ["WAIT"] == "True":
                signal.pause()
        yield row
storage.write_exr = lambda to, rows, **k: write(to, announcing(rows) if next(saves) == 3 else rows, **k)
import renderer.__main__
"""


def assert_resumes_to_the_unbroken_film(command, name, *flags):
    total = ("--samples", str(Film.load(name).samples + 3))
    assert command(*RENDER, *total, *flags, "--resume").returncode == 0
    assert command(*RENDER, *total, *flags, "--film", "whole.exr").returncode == 0
    whole = Film.load("whole.exr").radiance
    np.testing.assert_allclose(Film.load(name).radiance, whole, rtol=1e-4, atol=1e-7 * whole.max())


@pytest.mark.parametrize(
    ("number", "code", "flags", "name"),
    [(signal.SIGINT, 130, ("--film", "a.exr"), "a.exr"), (signal.SIGTERM, 143, (), "a.checkpoint.exr")],
)
def test_a_signal_writes_picture_and_film(start, command, files, number, code, flags, name):
    process = start(*ENDLESS, *flags, "--json", python=("-c", ANNOUNCING_A_TILE))
    assert os.read(process.stdout.fileno(), 1) == b"."
    os.killpg(process.pid, number)
    stdout, stderr = process.communicate(timeout=60)
    assert process.returncode == code, stderr
    assert "with --resume" in stderr and "Traceback" not in stderr
    assert files() == {"a.png", "a.srgb.png", name}
    assert png.Reader(bytes=Path("a.png").read_bytes()).read()[:2] == (32, 24)
    assert json.loads(stdout)["samples"] == Film.load(name).samples > 0
    assert_resumes_to_the_unbroken_film(command, name, *flags)


def test_only_a_later_ctrl_c_gives_up_the_work(monkeypatch):
    catcher = signals.Signals()
    with catcher.caught():
        monkeypatch.setattr(signals, "_ECHO_SECONDS", 1e9)
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
        monkeypatch.setattr(signals, "_ECHO_SECONDS", -1)
        signal.raise_signal(signal.SIGTERM)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert catcher.stop.is_set() and catcher.exit_code == 130


@pytest.fixture
def ctrl_c_in_pass(monkeypatch):
    """Takes every pass for a long one, and sends Ctrl-C from within the pass that holds this sample."""
    monkeypatch.setattr(interruptible, "_LONG_PASS_SECONDS", 0)
    monkeypatch.setattr(interruptible, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(tiles, "_LARGEST_GROUP", 2)
    monkeypatch.setattr(driver, "_PIXELS_PER_RUN", 1)

    def arrange(sample):
        counts, unsent = [], [signal.SIGINT]

        def add_paths(_, count):
            counts.append(count)
            if sum(counts) > (sample + 0.5) * 32 * 24 and unsent:
                os.kill(os.getpid(), unsent.pop())
                time.sleep(0.2)

        monkeypatch.setattr(Progress, "add_paths", add_paths)

    return arrange


@pytest.mark.parametrize("integrator", ["path", "vcm"])
def test_a_long_pass_is_given_up_without_a_trace(command, ctrl_c_in_pass, integrator):
    ctrl_c_in_pass(2)
    flags = ("--integrator", integrator)
    assert command(*ENDLESS, *flags).returncode == 130
    assert Film.load("a.checkpoint.exr").samples == 2
    assert_resumes_to_the_unbroken_film(command, "a.checkpoint.exr", *flags)


def test_a_stop_in_the_first_pass_shows_how_far_it_got(command, files, ctrl_c_in_pass):
    ctrl_c_in_pass(0)
    result = command(*ENDLESS)
    assert result.returncode == 130 and "no film" in result.stderr and files() == {"a.png", "a.srgb.png"}


@pytest.mark.parametrize(
    ("seed", "mid_save", "integrator"), [(1, True, "path"), (2, False, "bdpt"), (3, False, "vcm")]
)
@pytest.mark.thorough
def test_a_kill_leaves_a_whole_film(start, command, files, seed, mid_save, integrator):
    chance, flags = random.Random(seed), ("--integrator", integrator)
    options = {"python": ("-c", ANNOUNCING_A_SAVE), "ROW": chance.randrange(24), "WAIT": mid_save}
    process = start(*ENDLESS, *flags, "--checkpoint", "0", **options)
    assert os.read(process.stdout.fileno(), 1) == b"."
    time.sleep(chance.uniform(0, 0.2))
    process.kill()
    process.communicate()
    if mid_save:
        assert any(".part" in name for name in files()) and Film.load("a.checkpoint.exr").samples == 4
    assert_resumes_to_the_unbroken_film(command, "a.checkpoint.exr", *flags)
    assert files() == {"a.png", "a.srgb.png", "a.checkpoint.exr", "whole.exr"}


TRAP = """
camera = { position = [0, 0, 0.5] }
film = { size = [128, 128] }
render = { adaptive = false, integrator = "INTEGRATOR" }
objects = [{ shape = "sphere", material = { type = "dielectric", ior = 1.3, medium = { scattering = 1e5 } } }]
lights = [{ type = "environment", spectrum = 1 }]
"""
ANNOUNCING_THE_START = """
import os
from renderer.run import preparing, session
trace = session._trace
session._trace = lambda *given: os.write(1, b".") and trace(*given)
preparing.integrators_to_try = lambda *_: ()
import renderer.__main__
"""


@pytest.mark.parametrize("integrator", ["path", "vcm"])
def test_ctrl_c_answers_amid_the_longest_walks(start, integrator):
    """From deep in a dense medium, one tile's walks would take many minutes."""
    Path("trap.toml").write_text(TRAP.replace("INTEGRATOR", integrator))
    process = start("render", "trap.toml", python=("-c", ANNOUNCING_THE_START))
    assert os.read(process.stdout.fileno(), 1) == b"."
    os.killpg(process.pid, signal.SIGINT)
    _, stderr = process.communicate(timeout=30)
    assert process.returncode == 130 and "Stopped within the first pass" in stderr
