"""`render --aov`."""

import json
import signal

import OpenEXR
import pytest

from renderer import Film
from renderer.cli import delivery
from renderer.run import session
from renderer.run.signals import Signals

SMALL = ("render", "cornell", "--size", "12x8", "--samples", "2", "--integrator", "path", "-o", "x.png")


def channels_of(path):
    with OpenEXR.File(path, separate_channels=True) as file:
        return {name: channel.pixels for name, channel in file.channels().items()}


def test_it_writes_what_is_asked_for_beside_the_picture(command, files):
    done = command(*SMALL, "--aov", "Normal, depth", "--aov", "depth", "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["outputs"] == ["x.png", "x.srgb.png", "x.aov.exr"]
    assert files() == {"x.png", "x.srgb.png", "x.aov.exr"}
    channels = channels_of("x.aov.exr")
    assert set(channels) == {"Z", "normal.X", "normal.Y", "normal.Z"}
    assert channels["Z"].shape == (8, 12)


def test_a_finished_film_gains_them_and_stays_as_it_is(command, folder):
    command(*SMALL, "--film", "x.exr")
    before = (folder / "x.exr").read_bytes()
    assert command(*SMALL, "--film", "x.exr", "--resume", "--aov", "all").returncode == 0
    assert len(channels_of("x.aov.exr")) == 13
    assert (folder / "x.exr").read_bytes() == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--aov", "depth,normals"], "Did you mean 'normal'?"),
        (["--aov", ","], "Valid: depth"),
        (["--aov", "depth", "--film", "./x.aov.exr"], "Give the film another name"),
        (["--aov", "depth", "-o", "taken.png"], "taken.aov.exr: this is a folder"),
    ],
)
def test_mistakes_are_refused_before_any_tracing(command, files, folder, monkeypatch, words, message):
    (folder / "taken.aov.exr").mkdir()
    monkeypatch.setattr(session, "run", lambda *_, **__: pytest.fail("it began to trace"))
    done = command(*SMALL, *words)
    assert done.returncode == 2 and message in done.stderr
    assert files() == set()


@pytest.mark.parametrize(("failure", "status"), [(MemoryError, 1), (KeyboardInterrupt, 130)])
def test_if_they_fail_the_samples_are_kept(command, monkeypatch, failure, status):
    def fail(*_, **__):
        raise failure

    monkeypatch.setattr(delivery, "render_aovs", fail)
    done = command(*SMALL, "--aov", "depth")
    assert done.returncode == status
    assert "The AOVs are not written. Wrote x.png" in done.stderr and "--resume" in done.stderr
    assert Film.load("x.checkpoint.exr").samples == 2


def test_a_stopped_render_says_that_it_left_them_out(command, files, monkeypatch):
    monkeypatch.setattr(Signals, "exit_code", 128 + signal.SIGTERM)
    done = command(*SMALL, "--aov", "depth")
    assert "x.aov.exr is not written" in done.stderr
    assert files() == {"x.png", "x.srgb.png"}


@pytest.mark.thorough
def test_a_cluster_render_has_the_same(command):
    command(*SMALL, "--aov", "all")
    done = command(*SMALL, "-o", "y.png", "--aov", "all", "--cluster", "local", "--threads", "1")
    assert done.returncode == 0, done.stderr
    alone, shared = channels_of("x.aov.exr"), channels_of("y.aov.exr")
    assert all((alone[name] == shared[name]).all() for name in alone)
