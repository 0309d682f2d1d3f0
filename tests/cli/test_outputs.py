"""No output harms an input or another render, and a save that fails loses as little as it can."""

import json
import os
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from renderer import Film, InputError, render
from renderer.files import locks, writing
from renderer.film.outputs import picture
from renderer.integrators import tiles
from renderer.run import checkpoints, session

TINY = ("--size", "12x8", "--samples", "2")
CORNELL = ("render", "cornell", *TINY, "-o", "a.png")
CRATE = "mtllib crate.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl wood\nf 1/1 2/2 3/3\n"
SKY = '[camera]\nposition = [0, 0, 4]\n[[lights]]\ntype = "environment"\nimage = "%s"\n'


@pytest.fixture
def inputs(folder):
    """Files of many kinds, and a function that gives the bytes of all that are there."""
    Path("crate.obj").write_text(CRATE)
    Path("crate.mtl").write_text("newmtl wood\nmap_Kd crate.png\n")
    for name in ("crate.png", "side.srgb.png"):
        Image.new("RGB", (4, 2), "orange").save(name)
    for name in ("sky.exr", "sky.checkpoint.exr"):
        Film(np.ones((2, 4, 3), np.float32), [380, 580, 780]).save(name)
    for name in ("sky.exr", "side.srgb.png", "sky.checkpoint.exr"):
        Path(f"{name}.toml").write_text(SKY % name)
    for name in ("lamp.csv", "lamp.svg", "lamp.img", "lamp.html", "lamp.png"):
        Path(name).write_text("380,0.5\n580,0.7\n780,0.6\n")
    Path("here").symlink_to(folder, target_is_directory=True)
    Path("soft.png").symlink_to("crate.png")
    os.link("crate.png", "hard.png")
    return lambda: {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.mark.parametrize(
    "words",
    [
        *(
            f"render crate.obj -o {name}.png"
            for name in ("crate", "here/crate", "new/../crate", "soft", "hard")
        ),
        "render sky.exr.toml --film sky.exr",
        "render sky.exr.toml --film sky.exr --resume",
        "render side.srgb.png.toml -o side.png",
        "render sky.checkpoint.exr.toml -o sky.png",
        "render cornell --white lamp.png -o lamp.png",
        "measure 0.5 --illuminant lamp.csv --csv lamp.csv",
        "plot lamp.svg -o lamp.svg",
        "spectrum lamp.png -o lamp.png",
        "develop sky.exr --white lamp.png -o lamp.png",
        "merge sky.exr sky.checkpoint.exr -o here/sky.exr",
        "validate --only --lamp lamp.html -o lamp.html",
    ],
)
def test_an_input_is_never_replaced(command, inputs, monkeypatch, words):
    monkeypatch.setattr(session, "run", lambda *_, **__: pytest.fail("tracing began"))
    before = inputs()
    result = command(*words.split())
    assert result.returncode == 2 and "is read as an input" in result.stderr.splitlines()[-1]
    assert inputs() == before


def test_nor_by_the_film_of_a_call(inputs):
    with pytest.raises(InputError, match="is read as an input"):
        render("sky.exr.toml", film="sky.exr")


def test_what_an_earlier_command_read_may_be_replaced(command, inputs):
    assert command("check", "crate.obj").returncode == 0
    assert command("render", "cornell", *TINY, "-o", "crate.png").returncode == 0


@pytest.mark.thorough
def test_a_second_render_to_a_film_is_refused_until_the_first_is_killed(start, command, files):
    first = start(*CORNELL, "--film", "a.exr", "--samples", "1000000000", "--checkpoint", "0")
    while not Path("a.exr").exists():
        assert first.poll() is None
        time.sleep(0.01)
    Path("link.exr").symlink_to("a.exr")
    for words in (
        (*CORNELL, "--film", "a.exr"),
        (*CORNELL, "--film", "b/../a.exr", "--resume"),
        (*CORNELL, "--film", "link.exr"),
        ("merge", "x.exr", "y.exr", "-o", "a.exr"),
    ):
        result = command(*words)
        assert result.returncode == 2 and "another render is writing" in result.stderr
    assert command(*CORNELL, "--film", "other.exr").returncode == 0
    first.kill()
    first.communicate()
    assert command(*CORNELL, "--film", "a.exr", "--resume").returncode == 0
    assert files() == {"a.exr", "link.exr", "other.exr", "a.png", "a.srgb.png"}


def test_a_file_system_without_locks_still_renders(command, files, monkeypatch):
    def no_locks(_):
        raise OSError(37, "No locks available")

    monkeypatch.setattr(locks.filelock.FileLock, "acquire", no_locks)
    assert command(*CORNELL).returncode == 0 and files() == {"a.png", "a.srgb.png"}


@pytest.fixture
def held_open(monkeypatch):
    """By name, how many more times Windows refuses to replace the file."""
    refusals, replace = {}, Path.replace

    def as_on_windows(source, target):
        if refusals.get(target.name):
            refusals[target.name] -= 1
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(writing, "_RETRY_WAITS_S", (0, 0, 0))
    return refusals


def test_a_file_that_is_soon_let_go_is_replaced(command, files, held_open):
    held_open["a.png"] = 3
    assert "warning" not in command(*CORNELL).stderr and files() == {"a.png", "a.srgb.png"}


def test_what_a_viewer_holds_is_written_beside(command, files, held_open, monkeypatch):
    monkeypatch.setattr(tiles, "_LARGEST_GROUP", 4)
    monkeypatch.setattr(checkpoints, "_MAX_TIME_SHARE", 1e9)
    old = {"a.srgb.png", "a.exr", "a.srgb.new-1.png"}
    for name in old:
        Path(name).write_text("old")
    held_open |= {"a.srgb.png": -1, "a.exr": -1}
    result = command(*CORNELL, "--film", "a.exr", "--samples", "16", "--checkpoint", "0", "--json")
    outputs = ["a.png", "a.srgb.new-2.png", "a.new-1.exr"]
    assert result.returncode == 0 and json.loads(result.stdout)["outputs"] == outputs
    assert "a.srgb.png is open in another program" in result.stderr
    assert files() == {*old, *outputs} and all(Path(name).read_text() == "old" for name in old)
    assert Film.load("a.new-1.exr").samples == 16


def test_a_picture_that_fails_leaves_the_samples(command, files, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    Path("a.png").write_text("old")
    with monkeypatch.context() as patch:
        patch.setattr(picture, "write_png", full)
        result = command(*CORNELL)
    assert result.returncode == 1 and result.stderr.splitlines()[-1] == (
        "error: a.png: could not be written (No space left on device). The earlier file of that name is "
        "untouched. a.checkpoint.exr holds all 2 samples: to go on from there, run the same command with "
        "--resume."
    )
    assert "Integrator" not in command(*CORNELL, "--resume").stderr
    assert files() == {"a.png", "a.srgb.png", "a.checkpoint.exr"}
