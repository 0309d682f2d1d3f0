"""Follows the tutorial and the recipes as a reader would, but with small pictures and few samples."""

import json
import re
import shlex
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from renderer import Film
from renderer.cli.main import main

ROOT = Path(__file__).parents[1]
TUTORIAL, RECIPES = ROOT / "docs/tutorial.md", ROOT / "docs/recipes.md"
RAY_DIAGRAMS = ROOT / "docs/ray-diagrams.md"
SHRINK = 6  # pictures, and the pixels that commands name in them, are this many times smaller
FEWER = 16  # and a number of samples that a command gives is this many times smaller


@dataclass
class Run:
    words: list[str]
    stdout: str
    stderr: str


def value_of(flag, words, default=None):
    return words[words.index(flag) + 1] if flag in words else default


def shrunk(words):
    """The same command, made cheap."""
    cheaper = {
        "--samples": lambda text: str(int(text) // FEWER),
        "--noise": lambda text: "20%",
        "--pixel": lambda text: ",".join(str(int(number) // SHRINK) for number in text.split(",")),
    }
    cheaper["--region"] = cheaper["--pixel"]
    words = [cheaper.get(flag, str)(word) for flag, word in zip(["", *words], words, strict=False)]
    if words[0] == "render":
        width, height = json.loads(run(["check", words[1], "--json"]).stdout)["size"]
        words += ["--size", f"{width // SHRINK}x{height // SHRINK}"]
        if not {"--samples", "--noise"} & set(words):
            words += ["--samples", "32" if "--film" in words else "4"]  # a film is going to be measured
    return words


def run(words):
    with redirect_stdout(StringIO()) as stdout, redirect_stderr(StringIO()) as stderr:
        status = main(words)
    assert status == 0, f"spectray {shlex.join(words)}\n{stderr.getvalue()}"
    for flag in {"-o", "--film", "--csv"} & set(words):
        assert Path(value_of(flag, words)).stat().st_size > 0
    return Run(words, stdout.getvalue(), stderr.getvalue())


def edit(scene, block):
    """Adds a block to a scene file. A block that is one table of the file replaces that table."""
    text = scene.read_text(encoding="utf-8") if scene.exists() else ""
    heading = block.splitlines()[0]
    if not heading.startswith("[["):
        text = re.sub(rf"^{re.escape(heading)}\n(.+\n)*", "", text, flags=re.MULTILINE)
    scene.write_text(f"{text}\n{block}", encoding="utf-8")


def follow(page):
    """Does what each block of a page says, in the current folder, and returns the commands' results."""
    text, runs = page.read_text(encoding="utf-8"), []
    for block in re.finditer(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        language, body = block.groups()
        if language == "toml":
            edit(Path(re.findall(r"Save this as `(.+?)`", text[: block.start()])[-1]), body)
        elif language == "python":
            exec(body, {})
        elif language != "text":  # what a command prints
            assert language == "sh"
            for line in body.replace("\\\n", "").splitlines():
                program, *words = shlex.split(line)
                assert program == "spectray"
                runs.append(run(shrunk(words)))
    return runs


def write_inputs():
    """The files that the recipes expect their reader to have."""
    corners = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n"
    Path("ring.obj").write_text(corners + "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
    blue = bytes([64, 96, 192, 129])  # RGBE for (0.5, 0.75, 1.5)
    Path("sky.hdr").write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n" + blue * 8)
    Path("led.csv").write_text("nm,power\n380,0\n420,0.02\n450,0.4\n480,0.15\n600,1\n700,0.15\n780,0\n")
    Path("paints.csv").write_text("nm,ochre,slate\n380,0.05,0.3\n500,0.1,0.25\n600,0.5,0.2\n780,0.6,0.2\n")


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("tutorial")):
        return folder, follow(TUTORIAL)


@pytest.fixture(scope="module")
def recipes(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("recipes")):
        write_inputs()
        return folder, follow(RECIPES)


def mean_rgb(path):
    with Image.open(path) as picture:
        return np.asarray(picture).mean(axis=(0, 1))


def test_the_tutorial_gives_no_warning_and_check_says_what_it_quotes(tutorial):
    _, runs = tutorial
    assert [each.stderr for each in runs if "warning" in each.stderr] == []
    [check] = [each.stdout.splitlines()[-1] for each in runs if each.words[0] == "check"]
    assert "meets prism, then lands on screen" in check and check.endswith(", in view")


def test_each_picture_in_the_tutorial_comes_from_one_of_its_commands(tutorial):
    _, runs = tutorial
    made = {Path(value_of("-o", each.words)).stem for each in runs if "-o" in each.words}
    assert made == {path.stem for path in (ROOT / "docs/images/tutorial").iterdir()}


def test_the_first_render_shows_a_rainbow(tutorial):
    """Across the screen, from the left: red, green and blue, each bright and pure."""
    folder, runs = tutorial
    assert runs[0].words[0] == "render"
    with Image.open(folder / "rainbow.srgb.png") as picture:
        row = np.asarray(picture)[60 // SHRINK : 90 // SHRINK, : picture.width // 2, :3].mean(axis=0)
    leads = [row[:, channel] - np.delete(row, channel, axis=1).max(axis=1) for channel in range(3)]
    red, green, blue = (lead.argmax() for lead in leads)
    assert red < green < blue
    assert min(lead.max() for lead in leads) > 60


def test_the_tutorial_quotes_the_rays_that_it_traces(tutorial):
    _, runs = tutorial
    [table] = [each.stdout for each in runs if each.words[0] == "trace"]
    quoted = re.findall(r"^\| (\d+) \| (\S+) \| (\S+) \| (\S+%)", TUTORIAL.read_text(encoding="utf-8"), re.M)
    traced = re.findall(r"^(\d+) .*> (\S+).*\n.*\n +screen .* (\S+) +(\S+%)", table, re.M)
    assert len(quoted) == 3 and set(quoted) <= set(traced)


def test_the_page_on_ray_diagrams_runs_and_prints_the_table_that_it_shows(tmp_path):
    with chdir(tmp_path):
        runs = follow(RAY_DIAGRAMS)
    assert [each.stderr for each in runs if each.stderr] == []
    shown = RAY_DIAGRAMS.read_text(encoding="utf-8").split("```text\n")[1].split("```")[0]
    assert any(shown in each.stdout for each in runs)


def test_the_tutorial_quotes_the_wavelengths_that_it_measures(tutorial):
    _, runs = tutorial
    quoted = re.findall(r"^\| (?:left|middle|right) \| (\d+)", TUTORIAL.read_text(encoding="utf-8"), re.M)
    measured = re.findall(r"dominant \(nm\) +(\S+)", "".join(each.stdout for each in runs))
    assert len(quoted) == 3
    # A coarse pixel is as wide as a region, and its filter takes in the brighter colours beside it.
    assert list(map(float, measured)) == pytest.approx(list(map(float, quoted)), abs=20)


@pytest.mark.thorough
def test_no_recipe_gives_a_warning(recipes):
    _, runs = recipes
    assert [each.stderr for each in runs if "warning" in each.stderr] == []


@pytest.mark.thorough
def test_the_recipes_change_the_pictures_as_they_say(recipes):
    folder, _ = recipes

    def warmth(name):
        red, _, blue = mean_rgb(folder / f"{name}.srgb.png")
        return red / blue

    assert warmth("gold") > warmth("output/ring") > warmth("outdoors")
    assert warmth("output/lamp") > warmth("balanced")
    assert all(mean_rgb(folder / "brighter.srgb.png") > mean_rgb(folder / "output/cornell.srgb.png"))
    assert mean_rgb(folder / "small.srgb.png").all()


@pytest.mark.thorough
def test_the_resumed_film_has_the_total_and_gives_its_pixel(recipes):
    folder, runs = recipes
    film = Film.load(folder / "box.exr")
    assert film.samples == 256 // FEWER
    [pixel] = [value_of("--pixel", each.words) for each in runs if "--pixel" in each.words]
    x, y = map(int, pixel.split(","))
    nm, values = np.loadtxt(folder / "pixel.csv", delimiter=",", skiprows=1, unpack=True)
    assert nm == pytest.approx(film.wavelengths_nm)
    assert values.any() and values == pytest.approx(film.radiance[y, x], rel=1e-4)


@pytest.mark.parametrize("page", [TUTORIAL, RECIPES, RAY_DIAGRAMS], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8").lower(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}
