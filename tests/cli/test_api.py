import doctest
import io
import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import renderer
from renderer.integrators import tiles
from renderer.run.progress import Progress

SKY = {
    "camera": {"position": (0, 0, 4)},
    "film": {"size": (6, 4)},
    "lights": [{"type": "environment", "spectrum": "D65", "luminance": 100}],
}


def test_every_public_name_exists_and_is_documented():
    for name in renderer.__all__:
        assert getattr(renderer, name).__name__ == name
        assert getattr(renderer, name).__doc__
    assert not hasattr(renderer, "rendr")


def test_the_package_example():
    results = doctest.testmod(renderer)
    assert results.attempted and not results.failed


def test_the_manual_examples_run(files):
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), {})
    assert "output/box.exr" in files()


def test_a_dict_renders_in_absolute_units_and_in_silence(capfd, files):
    film = renderer.render(SKY, samples=256)
    assert (film.radiance.shape, film.samples) == ((4, 6, 81), 256)
    assert film.xyz()[..., 1].mean() == pytest.approx(100, rel=0.005)
    assert capfd.readouterr() == ("", "") and not files()


def test_progress_is_on_request(capfd):
    renderer.render(renderer.build_scene(SKY, name="sky"), progress=True)
    assert "sky 100%" in capfd.readouterr().err


def test_code_and_command_give_the_same_film(command):
    command("render", "cornell", "--size", "12x8", "--samples", "3", "--seed", "9", "--film", "a.exr")
    scene = renderer.load_scene("cornell", {"film.size": (12, 8)})
    film = renderer.render(scene, samples=3, seed=9)
    assert np.array_equal(film.radiance, renderer.Film.load("a.exr").radiance)


@pytest.mark.parametrize(
    "keywords",
    [
        *({"samples": 0}, {"samples": 1.5}, {"seed": -1}, {"threads": 0}, {"integrator": "pth"}),
        *({"time": 0}, {"time": "soon"}, {"time": True}, {"noise": 2}, {"noise": "low"}, {"noise": [1]}),
        *({"resume": True}, {"resume": "a.exr"}, {"film": "a.png"}, {"film": 3}, {"cluster": 8786}),
    ],
)
def test_a_bad_keyword_is_named(keywords):
    with pytest.raises(renderer.InputError, match=next(iter(keywords))):
        renderer.render(SKY, **keywords)


@pytest.fixture
def box(monkeypatch):
    monkeypatch.setattr(tiles, "_LARGEST_GROUP", 4)
    return renderer.load_scene("cornell", {"film.size": (12, 8), "render.samples": 2})


def test_time_and_noise_replace_the_scenes_samples(box):
    assert renderer.render(box, time=1e-9).samples == 4
    assert renderer.render(box, noise="20%").samples == renderer.render(box, noise=0.2).samples > 4
    assert renderer.render(box, time=1000, noise=1e-4, samples=9).samples == 9


def test_resuming_a_file_or_a_film_equals_one_run(box, command, files):
    whole, first = (
        renderer.render(box, samples=12),
        renderer.render(box, samples=4, film="a.exr", resume=True),
    )
    command("render", "cornell", "--size", "12x8", "--samples", "8", "--film", "a.exr", "--resume")
    for keywords in ({"resume": first}, {"film": "a.exr", "resume": True}):
        np.testing.assert_allclose(
            renderer.render(box, samples=12, **keywords).radiance, whole.radiance, 1e-4
        )
    assert (first.samples, renderer.Film.load("a.exr").samples) == (4, 12)
    with pytest.raises(renderer.InputError, match="the seed"):
        renderer.render(box, seed=5, resume=first)


@pytest.fixture
def ctrl_c_after_a_pass(monkeypatch):
    monkeypatch.setattr(Progress, "show", lambda *_: signal.raise_signal(signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler


@pytest.mark.parametrize("film", [None, "a.exr"])
def test_an_interrupt_stops_a_script_with_its_film_saved(box, ctrl_c_after_a_pass, files, film):
    with pytest.raises(KeyboardInterrupt):
        renderer.render(box, samples=10**6, film=film)
    assert [renderer.Film.load(name).samples for name in files()] == ([4] if film else [])


def test_an_interrupt_at_a_prompt_returns_the_samples(box, ctrl_c_after_a_pass, monkeypatch):
    monkeypatch.setattr(sys, "ps1", ">>> ", raising=False)
    with pytest.warns(renderer.InputWarning, match="interrupted at 4 samples"):
        assert renderer.render(box, samples=10**6).samples == 4


def test_a_failed_save_still_returns_the_film(box, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.warns(renderer.InputWarning, match="a.exr: could not be written"):
        assert renderer.render(box, film="a.exr").samples == 2


def test_films_and_plots_offer_a_notebook_their_pictures(box):
    film = renderer.render(box)
    np.testing.assert_allclose(Image.open(io.BytesIO(film._repr_png_())), 255 * film.srgb(), atol=0.51)
    assert Image.open(io.BytesIO(renderer.plot_spectra({"daylight": "D65"})._repr_png_())).width > 400


@pytest.mark.parametrize("whole", [np.uint8, np.int64])
def test_numpys_integers_are_integers(whole):
    def results(n):
        scene = renderer.load_scene("cornell", {"film.size": (n(20), n(16))})
        film = renderer.render(scene, samples=n(2), seed=n(200), threads=n(2), time=n(200))
        picture = film.save_png("a.png", dpi=n(200), exposure_stops=n(1), channels=[n(1)])[0]
        strip = renderer.save_strip("s.png", size=(n(200), n(100)), dpi=n(200))[0]
        colour = renderer.measure(film, pixel=(n(1), n(2)))["XYZ"]
        return film.radiance.tobytes(), picture.read_bytes(), strip.read_bytes(), colour

    assert results(whole) == results(int)


def test_what_is_no_scene_is_refused():
    with pytest.raises(renderer.InputError, match="cannot render a list"):
        renderer.render([SKY])


def test_no_light_warns_and_is_black():
    with pytest.warns(renderer.InputWarning, match="light"):
        assert not renderer.render(SKY | {"lights": []}).radiance.any()
