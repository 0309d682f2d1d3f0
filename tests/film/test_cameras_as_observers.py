import numpy as np
import pytest

from renderer import Film, measure
from renderer.color.bundled import catalogue, find_spectrum
from renderer.color.observer import OBSERVER_NAMES, describe_observer
from renderer.color.observer_lookup import find_observer

CAMERAS = [name for name in OBSERVER_NAMES if describe_observer(name).endswith("camera")]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("light", ["D65", "A"])
@pytest.mark.parametrize("camera", CAMERAS)
def test_a_camera_shows_the_chart_nearly_as_the_eye_does(camera, light):
    nm = np.arange(380, 781, 5)
    patches = [np.ones(nm.size), *(find_spectrum(name).at(nm) for name in catalogue()["reflectances"])]
    film = Film((np.array([patches]) * find_spectrum(light).at(nm)).astype(np.float32), nm)
    choices = {"white": light, "white_luminance": 1.1 * float(film.xyz()[0, 0, 1]), "tone": "linear"}
    misses = np.abs(film.srgb(observer=camera, **choices) - film.srgb(**choices))[0]
    assert misses[0].max() < 0.003 and 0.001 < misses.mean() < 0.02


def test_the_nikon_d5100_is_the_national_physical_laboratorys(colour):
    theirs, ours = colour.MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"], find_observer("Nikon D5100")
    np.testing.assert_allclose(ours.at(theirs.wavelengths), theirs.values, atol=1e-6)


def test_a_cameras_responses():
    report = measure({"lines": [[460, 1]]}, observer="nikon-d5100")
    assert report["responses"] == pytest.approx({"R": 683 * 0.0402285, "G": 683 * 0.254244, "B": 683})
    assert len(CAMERAS) == 7
