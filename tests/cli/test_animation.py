import json
import signal
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from renderer import Film
from renderer.integrators import tiles
from renderer.run import session
from renderer.run.animation.shared_settings import shared_white_cd_m2
from renderer.run.checkpoints import Checkpoint
from renderer.run.progress import Progress

WALL = """
camera = { position = [0, 0, 1], fov = 60 }
film = { size = [12, 8], step_nm = 20 }
render = { samples = 4, integrator = "path" }
lights = [{ type = "point", position = [0.2, 0, 0.5], spectrum = "D65", candela = 10 }]
objects = [{ shape = "quad", corner = [-2, -2, 0], u = [4, 0, 0], v = [0, 4, 0] }]
materials = { spare = { type = "diffuse" } }
"""
FADE = ("render", "wall.toml", "-o", "x.png", "--sweep", "lights.0.candela=0:100")
THREE = (*FADE, "--frames", "3")


@pytest.fixture(autouse=True)
def wall(folder):
    Path("wall.toml").write_text(WALL)


@pytest.fixture
def report(command):
    def run(*words, status=0):
        done = command(*words, "--json")
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def stopped(report, monkeypatch):
    """Runs a command, with a signal after the first pass of its second frame."""
    monkeypatch.setattr(tiles, "_LARGEST_GROUP", 4)

    def run(*words):
        frames, resume, show = [], Checkpoint.resume, Progress.show

        def interrupting(*arguments):
            if len(frames) == 2:
                signal.raise_signal(signal.SIGTERM)
            show(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(Checkpoint, "resume", lambda file: frames.append(file) or resume(file))
            patch.setattr(Progress, "show", interrupting)
            return report(*words, status=128 + signal.SIGTERM)

    return run


def pixels(path):
    """Those of each frame."""
    with Image.open(path) as image:
        return [np.array(image.seek(at) or image).astype(int) for at in range(image.n_frames)]


def frame_files(count, endings=(".png", ".srgb.png")):
    return {f"x.{number:04d}{ending}" for number in range(1, count + 1) for ending in endings}


def test_each_frame_is_the_still_with_its_values_and_one_white(report, files):
    report("render", "wall.toml", "-o", "x.png")  # its sRGB copy must not outlive it
    made = report(*THREE, "--fps", "25")
    assert files() == {*frame_files(3), "x.png", "x.frames.json", "wall.toml"}
    assert set(made["outputs"]) == {*frame_files(3), "x.png"}
    assert [frame["values"] for frame in made["frames"]] == [{"lights.0.candela": n} for n in (0, 50, 100)]
    half = ("render", "wall.toml", "--set", "lights.0.candela=50")
    report(*half, "-o", "still.png", "--white-luminance", str(made["white_luminance"]))
    assert Path("still.png").read_bytes() == Path("x.0002.png").read_bytes()
    # The black frame has no say, and the brightest is exposed as it would be alone.
    assert made["white_luminance"] == pytest.approx(2 * report(*half)["white_luminance"], rel=0.1)
    frames = pixels("x.png")
    assert np.array_equal(frames, [pixels(f"x.000{number}.srgb.png")[0] for number in (1, 2, 3)])
    assert 0 == frames[0].mean() < frames[1].mean() < frames[2].mean() - 20
    with Image.open("x.png") as image:
        assert (image.info["duration"], image.info["loop"], image.info["srgb"]) == (40, 0, 0)


def test_the_shared_white_burns_no_bright_frame_and_ignores_a_lone_lamp():
    room, lamp_alone, sunlit = (1.0, 10.0), (0.4, 500.0), (50.0, 400.0)
    assert shared_white_cd_m2([lamp_alone, room, room, room], is_soft=True) == 10
    assert shared_white_cd_m2([*[room] * 7, sunlit], is_soft=True) == 200
    assert shared_white_cd_m2([*[room] * 7, sunlit], is_soft=False) == 400


def test_an_unbroken_run_equals_one_that_is_stopped_and_resumed(report, stopped, files):
    words = (*THREE, "--samples", "64", "--sweep", "lights.0.position.0=0:0.4")
    first = stopped(*words)
    assert (first["animation"], len(first["frames"])) == (None, 1)
    assert files() == {*frame_files(1), "x.0002.checkpoint.exr", "x.frames.json", "wall.toml"}
    assert 0 < Film.load("x.0002.checkpoint.exr").samples < 64
    written_ns = Path("x.0001.png").stat().st_mtime_ns
    assert [frame["resumed"] for frame in report(*words, "--resume")["frames"]] == [True, False, False]
    assert Path("x.0001.png").stat().st_mtime_ns == written_ns
    assert files() == {*frame_files(3), "x.png", "x.frames.json", "wall.toml"}
    report(*words, "-o", "whole.png")
    assert np.abs(np.subtract(pixels("x.png"), pixels("whole.png"))).max() <= 1


def test_resuming_mends_a_lost_frame_and_refuses_any_change(command, report, files):
    report(*THREE)
    Path("x.0002.srgb.png").write_bytes(b"cut")
    assert [frame["resumed"] for frame in report(*THREE, "--resume")["frames"]] == [True, False, True]
    before = {name: Path(name).read_bytes() for name in files()}
    for flags, reason in {
        "--frames 4": "--frames (3, not 4)",
        "--sweep camera.fov=50:60": "--sweep (lights.0.candela=0:100, not camera.fov=50:60 lights",
        "--set camera.fov=50": "the camera",
        "--set lights.0.spectrum=A": "lights[0]",
        "--samples 8": "samples (4, not 8)",
        "--exposure 1": "[output]",
        "--aov depth": "--aov (none, not depth)",
    }.items():
        done = command(*THREE, "--resume", *flags.split())
        assert done.returncode == 2 and reason in done.stderr
    assert {name: Path(name).read_bytes() for name in files()} == before
    Path("x.frames.json").write_text('{"frames": ')
    assert "missing or damaged" in command(*THREE, "--resume").stderr


def test_a_shorter_run_removes_the_old_frames_and_no_other_file(command, report, files):
    Path("x.2024.png").write_text("a holiday")
    report(*FADE, "--frames", "4", "--film", "x.exr")
    done = command(*FADE, "--frames", "2", "--film", "x.exr")
    kept = {"x.png", "x.frames.json", "wall.toml", "x.2024.png"}
    assert files() == frame_files(2, (".png", ".srgb.png", ".exr")) | kept
    assert "x.2024.png is named like a frame" in done.stderr
    # Each film keeps the shared white.
    assert command("develop", "x.0002.exr", "-o", "again.png").returncode == 0
    assert Path("again.png").read_bytes() == Path("x.0002.png").read_bytes()


def test_forgetting_resume_loses_nothing(command, report, stopped):
    stopped(*THREE, "--samples", "64")
    advice = command(*FADE, "--frames", "2").stderr.partition("again with: ")[2].splitlines()[0]
    resumed = report(*THREE, "--samples", "64", *advice.split())
    assert [frame["resumed"] for frame in resumed["frames"]] == [True, False, False]
    assert (len(pixels("x.png")), len(pixels(resumed["animation"]))) == (2, 3)


def test_a_webp_is_in_srgb_whatever_the_frames_are_in(report):
    report(*THREE)
    report(*THREE, "-o", "wide.webp", "--space", "display-p3", "--fps", "5")
    assert np.array_equal(pixels("wide.0003.srgb.png"), pixels("x.0003.srgb.png"))
    assert np.abs(np.subtract(pixels("wide.webp"), pixels("x.png"))).mean() < 4  # it is lossy
    with Image.open("wide.webp") as image:
        image.load()
        assert (image.info["duration"], image.info["loop"]) == (200, 0)
    assert report(*THREE, "-o", "wide.webp", "--space", "display-p3", "--resume")["render_seconds"] == 0


def test_a_swept_exposure_is_honoured(report):
    made = report("render", "wall.toml", "--sweep", "output.exposure=0:2", "--frames", "2")
    dim, bright = (frame["white_luminance"] for frame in made["frames"])
    assert (made["white_luminance"], dim) == (None, 4 * bright)


def test_a_warning_is_given_once_and_names_its_frames(command):
    idle = command("render", "wall.toml", "--sweep", "materials.spare.reflectance=0:1", "--frames", "2")
    assert "all the frames are the same" in idle.stderr
    assert len(pixels("output/wall.png")) == 2
    dark = command(*FADE[:-1], "lights.0.candela=0:0", "--sweep", "camera.fov=50:60", "--frames", "3")
    assert dark.stderr.count("no light falls") == 1
    assert "warning: frame 1: " in command(*THREE).stderr


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--frames 3", "--sweep KEY=A:B, or --turntable"),
        ("--pivot 0,0,0", "needs --turntable"),
        ("--turntable --frames 1", "from 2 to 9999"),
        ("--turntable --fps 0", "from 0.1 to 60"),
        ("--turntable --axis 0,0,0", "points nowhere"),
        ("--turntable --pivot 1,2", "three numbers"),
        ("--turntable -o x.mp4", ".png or .webp"),
        ("--turntable --sample-range 0:4 --film x.exr", "single picture"),
        ("--sweep film.size.0=8:16", "one size"),
        ("--sweep render.seed=1:3 --seed 2", "--seed sets this"),
        ("--sweep camera.position.2=1:-1 --frames 3", "frame 2 (camera.position.2 = 0)"),
    ],
)
def test_bad_input_is_one_message_before_any_tracing(command, files, monkeypatch, flags, advice):
    monkeypatch.setattr(session, "run", lambda *_, **__: pytest.fail("tracing began"))
    done = command("render", "wall.toml", *flags.split())
    [message] = done.stderr.splitlines()
    assert done.returncode == 2 and advice in message
    assert files() == {"wall.toml"}


@pytest.mark.parametrize(
    ("flags", "how"),
    [
        ("--exposure 1", "automatic"),
        ("--white-luminance 3", "as asked"),
        ("--set output.white_luminance=3", "scene"),
    ],
)
def test_a_still_says_its_white(command, flags, how):
    done = command("render", "wall.toml", "-o", "x.png", "--json", *flags.split())
    [line] = [line for line in done.stderr.splitlines() if line.startswith("White: ")]
    with Image.open("x.png") as image:
        recorded = json.loads(image.info["spectray"])["white_luminance_cd_m2"]
    assert json.loads(done.stdout)["white_luminance"] == recorded
    assert float(line.split()[1]) == pytest.approx(recorded, rel=1e-3) and how in line
    if how == "automatic":  # the flag that it offers gives the same picture
        offered = line.partition("--white-luminance ")[2].partition(",")[0]
        assert float(offered) == pytest.approx(2 * recorded, rel=1e-3)


@pytest.mark.thorough
def test_one_frame_that_needs_vcm_decides_for_all(report):
    """A glass ball comes from far away to enclose the lamp."""
    ball = "objects.1={shape='sphere', radius=0.1, center=[0.2, 0, -9], material={type='dielectric'}}"
    words = ("render", "wall.toml", "--integrator", "auto", "--set", ball)
    assert report(*words)["integrator"] == "path"
    made = report(*words, "--sweep", "objects.1.center.2=-9:0.5", "--frames", "2", "--film", "f.exr")
    begun = {Film.load(f"f.000{number}.exr").history.fingerprint["the integrator"] for number in (1, 2)}
    assert (made["integrator"], begun) == ("vcm", {"= vcm"})


@pytest.mark.thorough
def test_aovs_denoising_goals_and_a_cluster_reach_every_frame(report):
    pytest.importorskip("pyoidn")
    OpenEXR = pytest.importorskip("OpenEXR")
    away = ("render", "wall.toml", "--sweep", "camera.position.2=1:2", "--frames", "2")
    report(*away, "-o", "plain.png")
    report(*away, "-o", "x.png", "--aov", "depth", "--denoise")
    for number in (1, 2):
        assert OpenEXR.File(f"x.000{number}.aov.exr").channels()["Z"].pixels == pytest.approx(number)
        assert not np.array_equal(pixels(f"x.000{number}.srgb.png"), pixels(f"plain.000{number}.srgb.png"))
    assert all(frame["noise"] <= 0.02 for frame in report(*away, "--noise", "2%")["frames"])
    assert all(frame["render_seconds"] >= 0.2 for frame in report(*away, "--time", "0.2")["frames"])
    report(*away, "-o", "far.png", "--cluster", "local")
    assert np.abs(np.subtract(pixels("far.png"), pixels("plain.png"))).max() <= 1
