import numpy as np
import pytest
from PIL import Image

from renderer.errors import InputError, InputWarning

GRATING = {"type": "grating", "lines_per_mm": 600}
DYE = {"type": "fluorescent", "absorption": {"peak": 365, "fwhm": 20}, "emission": {"peak": 520, "fwhm": 20}}


def coated(thickness_nm, **keys):
    return {"type": "dielectric", "film": {"ior": 1.38, "thickness_nm": thickness_nm}} | keys


@pytest.mark.parametrize(
    "keys", [{}, {"type": "conductor"}, {"type": "conductor", "reflectance": {"checker": [0.2, 0.8]}}]
)
def test_glass_and_every_kind_of_metal_keep_their_film(body, keys):
    film = body(material=coated(100, **keys)).material.film
    assert (film.ior.at(550), film.thickness_nm, film.share) == (1.38, 100, 1)


def test_thickness_textures(body, tmp_path):
    Image.new("RGB", (3, 2), (128, 0, 0)).save(tmp_path / "t.png")
    image = {"image": str(tmp_path / "t.png"), "range": [900, 200]}
    for given in (image, {"checker": [900, 200], "scale": 4}, {"gradient": [900, 200]}):
        thickness = body(material=coated(given)).material.film.thickness_nm
        assert (thickness.low, thickness.high, thickness.texture.is_srgb) == (900, 200, False)


def test_a_gradient_is_linear_in_v(body):
    ramp = body(material=coated({"gradient": [0, 1]})).material.film.thickness_nm.texture
    v, rows = np.linspace(0, 1, 9), len(ramp.pixels)
    y = (ramp.to_image @ [v[::-1], v, np.ones(9)])[1]
    assert np.interp(y * rows - 0.5, range(rows), ramp.pixels[:, 0, 0] / 255) == pytest.approx(v)


def test_gratings(body):
    plain = body(material=GRATING).material
    assert (plain.efficiency, plain.center, plain.transmissive) == ({-1: 0.2, 0: 0.4, 1: 0.2}, None, False)
    assert plain.direction.tolist() == [1, 0, 0]
    keys = {"center": [0, 0, 0], "efficiency": {"+2": 0.9, -50: 0.1}, "transmissive": True}
    disc = body(material=GRATING | keys).material
    assert (disc.efficiency, disc.center.tolist(), disc.transmissive) == ({2: 0.9, -50: 0.1}, [0, 0, 0], True)


def test_a_dye_glows_only_within_its_table(body):
    fluorophore = body(material=DYE | {"emission": {"nm": [500, 600], "values": [7, 7]}}).material
    assert fluorophore.emission.at([450, 550, 650]).tolist() == [0, 7, 0]
    assert (fluorophore.reflectance.at(550), fluorophore.quantum_yield) == (0.5, 0.9)


@pytest.mark.parametrize(
    ("material", "message"),
    [
        (coated(-1), "film.thickness_nm: -1 is out of range"),
        (coated({"gradient": [0, 1e6]}), r"gradient\[1\].*out of range"),
        (coated({"gradeint": [0, 1]}), "Did you mean 'gradient'"),
        (coated({"range": [0, 1]}), "one of the keys image, checker, gradient"),
        (coated({"image": "t.png"}), "range: this key is missing"),
        (coated(100, type="plastic"), "unknown key 'film'"),
        (GRATING | {"lines_per_mm": 0}, "out of range"),
        (GRATING | {"direction": [1, 0, 0], "center": [0, 0, 0]}, "cannot go together"),
        (GRATING | {"efficiency": {}}, "a table of orders"),
        (GRATING | {"efficiency": {"0": 0.6, "1": 0.5}}, "add up to 1.1,"),
        (GRATING | {"efficiency": {"51": 0.1}}, "not an order"),
        (GRATING | {"efficiency": {"first": 0.1}}, "not an order"),
        (GRATING | {"efficiency": {"1": 0.1, "+1": 0.1}}, "given twice"),
        (GRATING | {"efficiency": dict.fromkeys(range(17), 0.01)}, "up to 16"),
        (DYE | {"absorption": 80}, "write 0.8"),
        (DYE | {"emission": 0}, "no shape"),
        (DYE | {"emission": {"lines": [[532, 1]]}}, "cannot emit"),
        (DYE | {"quantum_yield": 1.1}, "out of range"),
    ],
)
def test_refusals(body, material, message):
    with pytest.raises(InputError, match=message):
        body(material=material)


@pytest.mark.parametrize("lamp", [{"lines": [[365, 1]]}, {"nm": [360, 370], "values": [1, 1]}])
def test_a_lamp_outside_the_film_warns_unless_a_dye_brings_it_in(scene, lamp):
    def build(*fluorophores):
        objects = [{"shape": "sphere", "material": DYE | fluorophore} for fluorophore in fluorophores]
        scene(objects=objects, lights=[{"type": "environment", "spectrum": lamp}])

    infrared = {"emission": {"nm": [900, 950], "values": [1, 1]}}
    ultraviolet = {"emission": {"nm": [372, 378], "values": [1, 1]}}
    second = {"absorption": {"nm": [371, 375], "values": [0, 1]}}
    build({})
    build(second, ultraviolet)
    for fluorophore in (infrared, ultraviolet, second, {"quantum_yield": 0}):
        with pytest.warns(InputWarning, match="no light falls inside"):
            build(fluorophore)
