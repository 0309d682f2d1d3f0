"""A film's error bars, against how much renders of different seeds really differ."""

import itertools
import re
from dataclasses import replace

import numpy as np
import OpenEXR
import pytest

from renderer import Film, build_scene, load_scene, measure, render
from renderer.analysis.measuring.earned_digits import rounded
from renderer.analysis.measuring.text_table import as_table
from renderer.film.merging import merged
from renderer.film.sample_batches import MOST_BATCHES, sample_count
from renderer.film.standard_error import region_noise
from renderer.run import session
from renderer.run.goal import Goal
from tests.film.test_storage import VERSION_1
from tests.render.kit import floor, glass, scene

SIZE = (24, 16)
PIXELS = [(x, y, x + 1, y + 1) for x, y in itertools.product((6, 10, 14, 17), (5, 9, 13))]
REGIONS = [(x, y, x + 4, y + 5) for x, y in itertools.product((4, 8, 12, 16), (4, 10))] + [(0, 4, 24, 16)]
LAMP = {
    "shape": "quad",
    "corner": [-0.5, 2, -0.5],
    "u": [1, 0, 0],
    "v": [0, 0, 1],
    "emission": {"spectrum": "F2"},
}
ON_THE_FLOOR = {"position": [0, 2, 4], "look_at": [0, 0, 0], "fov": 12}


def cornell(integrator="path", size=SIZE):
    return load_scene("cornell", {"film.size": size, "render.integrator": integrator})


def part(built, samples, seed=0):
    return session.run(replace(built, render=replace(built.render, seed=seed)), goal=Goal(samples)).film


def coverage_and_width(values, errors):
    """Of (seeds, readings): the share within two errors, and the usual error over the true one."""
    values, errors = np.array(values), np.array(errors)
    widths = np.sqrt(np.square(errors).mean(axis=0)) / values.std(axis=0, ddof=1)
    return (np.abs(values - values.mean(axis=0)) <= 2 * errors).mean(), np.median(widths)


def assert_honest(films, widest=1.7):
    """Of 500 independent readings, 95% has a deviation of 1%. Those of one film are not independent."""
    for places in (PIXELS, REGIONS):
        values, errors = np.zeros((2, len(films), len(places)))
        for (row, film), (column, (x0, y0, x1, y1)) in itertools.product(enumerate(films), enumerate(places)):
            xyz = film.xyz()[y0:y1, x0:x1].mean(axis=(0, 1), dtype=np.float64)
            values[row, column] = xyz[1]
            errors[row, column] = region_noise(film, (x0, y0, x1, y1), xyz).error(np.array([0.0, 1, 0]))
        covered, width = coverage_and_width(values, errors)
        print(f"{covered:.3f} within two errors, which are {width:.2f} times the true ones")
        assert covered > 0.91 and 0.85 < width < widest


@pytest.mark.thorough
@pytest.mark.parametrize(("integrator", "samples"), [("path", 16), ("path", 50), ("vcm", 32)])
def test_95_in_100_readings_are_within_two_errors(integrator, samples):
    built = cornell(integrator)
    assert_honest([render(built, samples=samples, seed=seed, threads=1) for seed in range(100)])


@pytest.mark.thorough
def test_smooth_light_converges_fast_and_the_errors_know_it():
    """Taken as independent, these batches would give errors that are five times too large."""
    built = build_scene(scene([floor(), LAMP], camera=ON_THE_FLOOR, size=SIZE))
    assert_honest([render(built, integrator="path", seed=seed, threads=1) for seed in range(40)], widest=2.1)


@pytest.mark.thorough
def test_pixels_that_share_photons_and_wavelengths():
    """A floor in glass is lit by photons, about one a pixel, and dispersion leaves each one wavelength."""
    water = {"shape": "box", "min": [-3, -1, -3], "max": [3, 0.3, 3], "material": glass("N-SF11")}
    bulb = {"type": "point", "position": [0, 2, 0], "spectrum": "F11"}
    built = build_scene(scene([floor(2.5), water], [bulb], camera=ON_THE_FLOOR, size=SIZE, samples=32))
    assert_honest([render(built, integrator="vcm", seed=seed, threads=1) for seed in range(60)], widest=2.1)


@pytest.mark.thorough
def test_after_resuming_and_merging(tmp_path):
    built, films = cornell(), []
    for seed in range(40):
        first = render(built, samples=21, seed=seed, resume=render(built, samples=6, seed=seed))
        paths = first.save(tmp_path / "a.exr"), part(built, range(40, 60), seed).save(tmp_path / "b.exr")
        films.append(merged(paths))
    assert_honest(films)


@pytest.mark.thorough
def test_the_errors_of_the_other_figures():
    built, keys = cornell(), ("XYZ", "xy", "uv_prime", "Lab", "LCh", "CCT", "Duv", "dominant_nm", "purity")
    films = (render(built, samples=32, seed=seed, threads=1) for seed in range(80))
    reports = [measure(film, region=(9, 4, 15, 7), white_luminance=100) for film in films]
    for key in keys:
        values, errors = ([np.ravel(report[name]) for report in reports] for name in (key, f"{key}_error"))
        covered, width = coverage_and_width(values, errors)
        assert covered > 0.87 and 0.75 < width < 1.6, key  # 80 readings: 95% has a deviation of 2.4%


def assert_batches_are_their_samples(film, built):
    batches = film.batches
    assert sum(map(sample_count, batches.ranges)) == film.samples and len(batches.ranges) <= MOST_BATCHES
    alone = [
        sum(len(span) * part(built, span).xyz() for span in batch) / sample_count(batch)
        for batch in batches.ranges
    ]
    expected = np.array(alone) - film.xyz()
    misses = np.abs(batches.deviations(slice(None), slice(None)) - expected)
    assert (misses <= 0.03 * np.abs(expected).max(axis=0) + 1e-4 * film.xyz()).all()


def test_batches_hold_their_samples_through_resuming_merging_and_saving(integrator, tmp_path):
    built = cornell(integrator, (6, 4))
    spans = {"a.exr": range(90, 133), "b.exr": range(3, 30)}
    film = merged([part(built, span).save(tmp_path / name) for name, span in spans.items()])
    assert_batches_are_their_samples(film, built)
    film = render(built, samples=200, resume=Film.load(film.save(tmp_path / "c.exr")))
    assert_batches_are_their_samples(film, built)


def test_a_checkpoint_holds_the_batch_that_is_being_traced(tmp_path, monkeypatch):
    monkeypatch.setattr("renderer.integrators.tiles._LARGEST_GROUP", 6)
    built, saved = cornell(size=(6, 4)), []
    hooks = session.Hooks(after_pass=lambda film: saved.append(Film.load(film.save(tmp_path / "a.exr"))))
    session.run(built, goal=Goal(range(64)), hooks=hooks)
    assert saved[1].samples == 12
    assert_batches_are_their_samples(saved[1], built)


def test_the_file_depends_on_neither_threads_nor_passes(integrator, tmp_path, monkeypatch):
    monkeypatch.setattr("renderer.integrators.tiles._LARGEST_GROUP", 6)
    built = cornell(integrator, (9, 7))
    one, other = (render(built, samples=100, threads=n).save(tmp_path / f"{n}.exr") for n in (1, 64))
    assert one.read_bytes() == other.read_bytes()
    names = set(OpenEXR.File(str(one), separate_channels=True).channels())
    assert {name for name in names if not re.fullmatch(r"S0\..*nm|batch\d+\.d[XYZ]", name)} == set("RGB")


def test_a_path_that_stands_for_four_samples_is_in_one_batch(monkeypatch):
    monkeypatch.setattr("renderer.integrators.allocation_plans._UNIFORM_PATHS", 1)
    film = render(cornell(size=(6, 4)), samples=16)
    assert [sample_count(batch) for batch in film.batches.ranges] == [4] * 4


def test_a_film_without_error_bars_says_why(tmp_path):
    built = cornell(size=(6, 4))
    edited, old = render(built, samples=16), render(built, samples=16)
    edited.radiance *= 2
    old.batches = None
    for film, reason in (
        (VERSION_1, "earlier release"),
        (edited, "edited"),
        (render(built, samples=1), "one batch"),
        (render(built, samples=2), "too few batches"),
        (render(built, samples=18, resume=old), "16 of the film's 18"),
    ):
        report = measure(film, pixel=(2, 1))
        assert report["luminance"] > 0 and report["luminance_error"] is None
        assert reason in as_table(report)
    assert measure(render(built, samples=64, resume=old), pixel=(2, 1))["luminance_error"] > 0


@pytest.mark.thorough
def test_fireflies_nearby_are_noted():
    ball = {"shape": "sphere", "center": [0, 0.6, 0], "radius": 0.4, "material": glass()}
    built = build_scene(scene([floor(), LAMP, ball], camera=ON_THE_FLOOR | {"fov": 25}, size=SIZE))
    for film, is_noted in ((render(built, integrator="path"), True), (render(cornell(), samples=64), False)):
        notes = [measure(film, region=place)["notes"] for place in PIXELS]
        assert any("rare, bright paths" in note for note in itertools.chain(*notes)) == is_noted


def test_the_table_prints_no_more_digits_than_it_earns():
    report = measure(render(cornell(), samples=16), region=(9, 4, 15, 7))
    row = next(line for line in as_table(report).splitlines() if line.startswith("luminance"))
    value, error = re.search(r"([\d.]+) \u00b1 ([\d.]+)$", row).groups()
    assert len(error.replace(".", "").strip("0")) <= 2
    assert len(value.partition(".")[2]) == len(error.partition(".")[2])
    assert float(error) == pytest.approx(report["luminance_error"], rel=0.17)
    assert float(value) == pytest.approx(report["luminance"], abs=report["luminance_error"] / 2)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (12.3456, 0.41, "12.3 +- 0.4"),
        (12.3456, 0.141, "12.35 +- 0.14"),
        (123456, 3600, "123000 +- 4000"),
        (-0.001, 0.5, "0.0 +- 0.5"),
        (1.2345e-9, 4e-11, "(1.23 +- 0.04)e-09"),
        (1.2345e12, 4e10, "(1.23 +- 0.04)e+12"),
        (100.0000123, 1e-4, "100.000 +- 0.001"),
    ],
)
def test_rounding(value, error, text):
    assert rounded(value, error) == text.replace("+-", "\u00b1")
