"""Resuming, checkpoints, goals and merging, through the command."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from renderer import Film
from renderer.color.observer import node_weights
from renderer.film import storage
from renderer.integrators import tiles
from renderer.run import checkpoints

CORNELL = ("cornell", "--size", "12x8", "-o", "a.png")
INTEGRATORS = pytest.mark.parametrize("integrator", ["path", "bdpt", "vcm"])
SKY = """
[camera]
position = [0, 0, 4]
[film]
size = [1, 1]
step_nm = 100
[[lights]]
type = "environment"
spectrum = { nm = [300, 900], values = [1, 1] }
"""
WITH_FILES = """
[[objects]]
shape = "mesh"
file = "m.obj"
material = { type = "diffuse", reflectance = { file = "r.csv" } }
"""


@pytest.fixture
def render(command):
    def render(name, *flags, scene=CORNELL):
        result = command("render", *scene, "--film", name, *map(str, flags))
        assert result.returncode == 0, result.stderr
        return Film.load(name)

    return render


@pytest.fixture
def refusal(command):
    def refusal(*words):
        result = command(*words)
        assert (result.returncode, result.stdout) == (2, "")
        return result.stderr

    return refusal


@pytest.fixture
def short_passes(monkeypatch):
    monkeypatch.setattr(tiles, "_LARGEST_GROUP", 4)
    monkeypatch.setattr(checkpoints, "_MAX_TIME_SHARE", 1e9)


def assert_same(one, other):
    assert one.samples == other.samples and other.radiance.any()
    np.testing.assert_allclose(one.radiance, other.radiance, rtol=2e-5, atol=1e-7 * other.radiance.max())


@INTEGRATORS
def test_resuming_and_merging_equal_one_run(render, command, integrator):
    flags = ("--integrator", integrator)
    whole = render("whole.exr", *flags, "--samples", 23)
    for total in (1, 8, 23):
        resumed = render("a.exr", *flags, "--samples", total, "--resume", "--threads", 1 + total % 3)
    assert_same(resumed, whole)
    for name, span in (("x.exr", "16:23"), ("y.exr", "0:5"), ("z.exr", "5:16")):
        render(name, *flags, "--sample-range", span)
    report = json.loads(command("merge", "x.exr", "y.exr", "z.exr", "-o", "m.exr", "--json").stdout)
    assert report == {"samples": 23, "sample_ranges": [[0, 23]], "outputs": ["m.exr"]}
    assert_same(Film.load("m.exr"), whole)
    command("merge", "x.exr", "y.exr", "-o", "gap.exr")
    assert_same(render("gap.exr", *flags, "--samples", 23, "--resume"), whole)


def test_with_enough_already_only_the_picture_is_written(render):
    render("a.exr", "--samples", 4)
    before = Path("a.exr").stat().st_ino, Path("a.png").read_bytes()
    assert render("a.exr", "--samples", 3, "--resume", "--exposure", -2).samples == 4
    assert Path("a.exr").stat().st_ino == before[0] and Path("a.png").read_bytes() != before[1]


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--seed 5", "the seed (0, not 5)"),
        ("--size 8x12", "[film]"),
        ("--set camera.fov=30", "the camera"),
        ("--integrator bdpt", "the integrator (path, not bdpt)"),
        ("--sample-range 0:2", "holds samples 2:4"),
        ("--sample-range 3:9", "holds samples 2:4"),
    ],
)
def test_another_render_is_not_resumed(render, refusal, flags, named):
    render("a.exr", "--sample-range", "2:4")
    before = Path("a.exr").read_bytes()
    assert named in refusal("render", *CORNELL, "--film", "a.exr", "--resume", *flags.split())
    assert Path("a.exr").read_bytes() == before


@pytest.mark.parametrize(("name", "named"), [("m.obj", "mesh file of objects[0]"), ("r.csv", "material of")])
def test_a_changed_file_is_named(render, refusal, name, named):
    Path("s.toml").write_text(SKY + WITH_FILES)
    Path("m.obj").write_text("v 0 0 0\nv 0.5 0 0\nv 0 1 0\nf 1 2 3\n")
    Path("r.csv").write_text("300,0.5\n600,0.2\n900,0.3\n")
    render("a.exr", "--samples", 2, scene=["s.toml"])
    assert render("a.exr", "--samples", 3, "--resume", scene=["s.toml"]).samples == 3
    Path(name).write_text(Path(name).read_text().replace("0.5", "0.501"))
    assert named in refusal("render", "s.toml", "--film", "a.exr", "--resume")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_leaves_the_last_good_film(render, command, files, short_passes, monkeypatch):
    def fill_up(target, *arguments, write=storage.write_exr, **keywords):
        target.write_bytes(b"half")
        write(Path("/dev/full"), *arguments, **keywords)

    render("a.exr", "--samples", 2)
    before = Path("a.exr").read_bytes()
    Path("a.png").unlink()
    monkeypatch.setattr(storage, "write_exr", fill_up)
    result = command(
        "render", *CORNELL, "--film", "a.exr", "--resume", "--samples", "16", "--checkpoint", "0"
    )
    assert result.returncode == 1 and "could not write a checkpoint" in result.stderr
    assert "No space left" in result.stderr.splitlines()[-1]
    assert Path("a.exr").read_bytes() == before and files() == {"a.exr", "a.png", "a.srgb.png"}


def test_an_unfinished_film_is_moved_aside(render, command):
    film = render("a b.exr", "--samples", 3)
    film.history = replace(film.history, is_finished=False)
    for number in (1, 2):
        film.save("a b.exr")
        said = command("render", *CORNELL, "--film", "a b.exr", "--samples", "1").stderr
        assert f"of 3 samples, and is now a b.unfinished-{number}.exr" in said
    advice = shlex.split(said.partition("again with: ")[2].splitlines()[0])
    assert command("render", *CORNELL, "--samples", "5", *advice).returncode == 0
    assert_same(Film.load("a b.unfinished-2.exr"), render("a b.exr", "--samples", 5))
    assert not Path("a b.unfinished-3.exr").exists()


def test_a_finished_run_leaves_no_checkpoint(command, files, short_passes, monkeypatch):
    saved, save = [], Film.save
    monkeypatch.setattr(Film, "save", lambda film, to: saved.append(to.name) or save(film, to))
    assert command("render", *CORNELL, "--samples", "16", "--checkpoint", "0").returncode == 0
    assert set(saved) == {"a.checkpoint.exr"} and files() == {"a.png", "a.srgb.png"}


def test_the_first_goal_stops_it(render, short_passes):
    assert render("a.exr", "--time", 1e-9).samples == 4
    assert render("a.exr", "--time", 1000, "--noise", "0.01%", "--samples", 21).samples == 21


@pytest.mark.thorough
def test_the_noise_estimate_is_near_the_true_error(render, command, short_passes):
    def luminance(film):
        return film.radiance @ node_weights(film.wavelengths_nm)[:, 1]

    size = ("--size", "16x16")
    report = json.loads(
        command("render", *CORNELL, *size, "--noise", "15%", "--film", "a.exr", "--json").stdout
    )
    truth = luminance(render("b.exr", *size, "--samples", 4096, "--seed", 9))
    errors = (luminance(Film.load("a.exr")) - truth) / np.maximum(truth, 0.1 * truth.mean())
    assert 0.08 < report["noise"] <= 0.15
    assert 0.4 < np.sqrt(np.mean(errors**2)) / report["noise"] < 1.3


@pytest.mark.thorough
def test_a_million_samples_lose_nothing_to_float32(render):
    Path("s.toml").write_text(SKY)
    film = render("a.exr", "--samples", 2**20, scene=["s.toml"])
    eighths = [
        render("b.exr", "--sample-range", f"{n << 17}:{(n + 1) << 17}", scene=["s.toml"]).radiance
        for n in range(8)
    ]
    np.testing.assert_allclose(film.radiance, np.mean(eighths, axis=0, dtype=float), rtol=1e-5)
    np.testing.assert_allclose(film.radiance, 1, rtol=1e-5)


def test_merge_refuses_what_does_not_add_up(render, refusal):
    film = render("a.exr", "--sample-range", "0:4")
    render("b.exr", "--sample-range", "3:6")
    render("c.exr", "--sample-range", "4:6", "--seed", 1)
    Film(film.radiance, film.wavelengths_nm).save("bare.exr")
    Path("cut.exr").write_bytes(Path("a.exr").read_bytes()[:-50])
    for other, said in {
        "a.exr": "samples 0:4 are in a.exr too",
        "b.exr": "samples 3:4 are in a.exr too",
        "c.exr": "the seed (1, not 0)",
        "bare.exr": "does not say which scene",
        "cut.exr": "cut short",
        "none.exr": "cannot read",
    }.items():
        assert said in refusal("merge", "a.exr", other, "-o", "m.exr")
    assert "must end in .exr" in refusal("merge", "a.exr", "-o", "m.png")
    assert not Path("m.exr").exists()


@pytest.mark.parametrize(
    "flags",
    [
        *(f"--time={value}" for value in ("0", "-1", "nan", "inf", "soon")),
        *(f"--noise={value}" for value in ("0", "2", "100%", "nan", "%", "")),
        *(f"--checkpoint={value}" for value in ("-1", "nan", "often")),
        *(f"--sample-range={value} --film a.exr" for value in ("4", "4:4", "5:2", "-1:2", "0:9999999999")),
        "--sample-range=0:4",
        "--sample-range=0:4 --film a.exr --samples 4",
    ],
)
def test_bad_values(refusal, files, flags):
    assert flags.partition("=")[0] in refusal("render", *CORNELL, *flags.split())
    assert not files()
