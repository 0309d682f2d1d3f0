"""Spectral OpenEXR as other programs write it, here through the OpenEXR library."""

import numpy as np
import OpenEXR
import pytest

from renderer.color.observer import cie_1931
from renderer.color.spectrum import Spectrum
from renderer.errors import InputError, InputWarning
from renderer.film.film import Film
from renderer.film.regions import region_spectrum


def channels_of(values, dtype=np.float32):
    return {name: np.full((2, 3), value, dtype) for name, value in values.items()}


def written(tmp_path, values, dtype=np.float32, **header):
    OpenEXR.File(header, channels_of(values, dtype)).write(str(tmp_path / "a.exr"))
    return tmp_path / "a.exr"


@pytest.mark.parametrize("layer", ["", "left.eye."])
@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_names_in_any_unit_and_order(tmp_path, layer, dtype):
    names = {"S0.1,1um": 4, "S0.4,5E-7m": 1, "S0.500nm": 2, "S0.0,00062mm": 3, "S1.500nm": 9, "R": 9}
    film = Film.load(written(tmp_path, {layer + name: v for name, v in names.items()}, dtype, EV=3.0))
    assert film.wavelengths_nm.tolist() == [450, 500, 620, 1100]
    np.testing.assert_array_equal(film.radiance, np.tile([1, 2, 3, 4], (2, 3, 1)))


def test_frequencies_and_other_units_are_noted(tmp_path):
    with pytest.warns(InputWarning) as notes:
        film = Film.load(written(tmp_path, {"S0.500THz": 2, "S0.0,6PHz": 1}, emissiveUnits="W.m^-2"))
    assert len(notes) == 2
    np.testing.assert_allclose(film.wavelengths_nm, [499.654097, 599.584916])
    assert film.radiance[0, 0].tolist() == [1, 2]


@pytest.mark.parametrize("in_parts", [False, True])
def test_several_layers_need_a_choice(tmp_path, in_parts):
    layers = {"left": {"S0.400nm": 1, "S0.500nm": 1}, "right": {"S0.400nm": 2, "S0.500nm": 2}}
    path = written(tmp_path, {f"{k}.{name}": v for k, layer in layers.items() for name, v in layer.items()})
    if in_parts:
        OpenEXR.File([OpenEXR.Part({}, channels_of(v), k) for k, v in layers.items()]).write(str(path))
    with pytest.raises(InputError, match=r"left, right.*--layer"):
        Film.load(path)
    assert (Film.load(path, layer="right").radiance == 2).all()


@pytest.mark.parametrize(
    ("names", "message"),
    [("RGB", "no spectra"), (["S0.500nm"], "two or more"), (["T.500nm", "T.0,5um"], "same wavelength")],
)
def test_what_is_no_film_is_refused(tmp_path, names, message):
    with pytest.raises(InputError, match=message):
        Film.load(written(tmp_path, dict.fromkeys(names, 1)))


def test_plain_samples_integrate_plainly_even_after_saving(tmp_path):
    film = Film.load(written(tmp_path, {"S0.500nm": 0, "S0.550nm": 1, "S0.650nm": 0}))
    film.save(tmp_path / "b.exr")
    nm, functions = cie_1931().nm, cie_1931().values
    expected = 683 * np.interp(nm, [500, 550, 650], [0, 1, 0]) @ functions
    for each in (film, Film.load(tmp_path / "b.exr")):
        np.testing.assert_allclose(each.xyz()[0, 0], expected, rtol=5e-3)
        np.testing.assert_allclose(
            region_spectrum(each, 0, 0, 3, 2).values @ each.bands.weights(cie_1931()), expected, rtol=5e-3
        )


def test_a_grey_reflectance_takes_its_lamps_colour_and_develops_grey(tmp_path):
    Film.load(written(tmp_path, {"T.400nm": 0.18, "T.700nm": 0.18})).save(tmp_path / "b.exr")
    film = Film.load(tmp_path / "b.exr")
    np.testing.assert_allclose(film.xyz()[0, 0] / 0.18, [95.04, 100, 108.88], atol=0.02)
    np.testing.assert_allclose(film.xyz(illuminant="A")[0, 0] / 0.18, [109.85, 100, 35.58], atol=0.02)
    np.testing.assert_allclose(255 * film.srgb(illuminant="F11"), 117.6, atol=0.1)
    laser = Spectrum(np.empty(0), np.empty(0), True, np.array([555.0]), np.ones(1))
    assert (film.radiance[0, 0] @ film.bands.weights(cie_1931(), laser))[1] == pytest.approx(0.18 * 683)


def test_a_region_is_half_open():
    film = Film(np.arange(24, dtype=np.float32).reshape(3, 4, 2), [400, 500])
    assert region_spectrum(film, 1, 0, 3, 2).values.tolist() == [7, 8]
    for region in [(0, 0, 5, 1), (-1, 0, 1, 1), (1, 1, 1, 2)]:
        with pytest.raises(InputError, match="4x3 film"):
            region_spectrum(film, *region)
