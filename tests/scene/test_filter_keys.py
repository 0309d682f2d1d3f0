"""The keys of filters, dichroics and stacks of layers."""

import warnings

import numpy as np
import pytest

from renderer.errors import InputError, InputWarning
from renderer.run.fingerprint import fingerprint
from renderer.scene.world import ThinFilm

LAYER = {"ior": 1.38, "thickness_nm": 100}
PAIR = [{"ior": 2.5, "quarter_wave_nm": 600}, {"ior": "MgF2", "thickness_nm": 90}]
FILTER, DICHROIC = ({"type": kind, "transmittance": 0.5} for kind in ("filter", "dichroic"))
DISK = {"shape": "disk", "radius": 1}


def coated(film):
    return {"type": "dielectric", "film": film}


@pytest.fixture
def material_of(scene):
    return lambda material: scene(objects=[DISK | {"material": material}]).bodies[0].material


@pytest.mark.parametrize(
    ("text", "key", "options"),
    [
        ("nm,T\n400,0.01\n500,0.1\n700,1\n", "transmittance", {}),
        ("Wavelength (nm);Transmission (%)\n400;1\n500;10\n700;100\n", "transmittance", {}),
        ("400 1\n500 10\n700 100\n", "transmittance", {"percent": True}),
        ("Wavelength (nm),Optical Density\n400,2\n500,1\n700,0\n", "transmittance", {}),
        ("Wavelength (nm),OD\n400,2\n500,1\n700,0\n", "optical_density", {}),
        ("400,2\n500,1\n700,0\n", "optical_density", {}),
    ],
)
def test_datasheets(material_of, tmp_path, text, key, options):
    (path := tmp_path / "curve.csv").write_text(text)
    with warnings.catch_warnings(action="ignore"):  # the reader tells of each conversion
        curve = material_of({"type": "filter", key: {"file": str(path), **options}}).transmittance
    np.testing.assert_allclose(curve.at([400, 500, 700]), [0.01, 0.1, 1])


def test_percentages_are_no_density(material_of, tmp_path):
    (path := tmp_path / "curve.csv").write_text("nm,T (%)\n400,1\n700,90\n")
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match="not optical density"):
        material_of({"type": "filter", "optical_density": {"file": str(path)}})


def test_a_density_runs_straight_between_its_knots(material_of):
    density, nm = {"nm": [500, 520, 600], "values": [0, 6, 6]}, np.linspace(480, 620, 999)
    curve = material_of({"type": "dichroic", "optical_density": density}).transmittance
    np.testing.assert_allclose(curve.at(nm), 10 ** -np.interp(nm, *density.values()), rtol=1e-4)


def test_a_solid_filter_warns_unless_it_holds_something(scene):
    box = {"shape": "box", "size": [1, 1, 0.1], "material": FILTER}
    with pytest.warns(InputWarning, match="crosses this closed surface twice"):
        scene(objects=[box])
    scene(objects=[box], lights=[{"type": "point", "position": [0, 0, 0], "spectrum": 1}])
    scene(objects=[box, {"shape": "sphere", "radius": 0.01}])


def test_layers_repeat_in_order(body):
    layers = body(material=coated([LAYER, {"repeat": 2, "layers": PAIR}, LAYER])).material.film.layers
    assert [layer.thickness_nm for layer in layers] == [100, 60, 90, 60, 90, 100]


def test_one_clear_layer_is_the_same_film_however_it_is_written(scene):
    ways = (LAYER, [LAYER], LAYER | {"k": 0}, {"repeat": 1, "layers": [LAYER]})
    scenes = [scene(objects=[{"shape": "sphere", "material": coated(film)}]) for film in ways]
    assert all(isinstance(each.bodies[0].material.film, ThinFilm) for each in scenes)
    assert all(fingerprint(each) == fingerprint(scenes[0]) for each in scenes)


def test_the_order_of_layers_is_in_the_fingerprint(scene):
    first, second = (scene(objects=[{"shape": "sphere", "material": coated(f)}]) for f in (PAIR, PAIR[::-1]))
    assert fingerprint(first) != fingerprint(second)


@pytest.mark.parametrize(
    ("material", "message"),
    [
        ({"type": "filter"}, "transmittance: this key is missing"),
        (FILTER | {"transmittance": 80}, "write 0.8"),
        (FILTER | {"optical_density": 1}, "cannot go together"),
        (FILTER | {"ior": 0.5}, "Valid: 1 to 10"),
        (DICHROIC | {"design_angle": 90}, "out of range"),
        (
            DICHROIC | {"design_angle": 60, "design_ior": 1.8, "effective_ior": 1.5},
            "effective_ior above 1.559",
        ),
        (coated([]), "a list of 1 to 1000 layers"),
        (coated(1.38), "expected a layer such as"),
        (coated([LAYER, [LAYER]]), r"film\[1\]: expected a layer"),
        (coated({"thickness_nm": 1}), "film.ior: this key is missing"),
        (coated([LAYER, {"ior": 2}]), r"film\[1\].thickness_nm: this key is missing"),
        (coated([{"ior": 2, "thickness": 50}]), "Did you mean 'thickness_nm'"),
        (coated(LAYER | {"quarter_wave_nm": 550}), "cannot go together"),
        (coated(LAYER | {"metal": "gold"}), "cannot go together"),
        (coated(LAYER | {"k": 1e6}), "Valid: 0 to 1000"),
        (coated({"layers": PAIR}), "repeat: this key is missing"),
        (coated({"repeat": 501, "layers": PAIR}), "makes 1002 layers"),
        (coated([{"repeat": 500, "layers": PAIR}, LAYER]), "makes 1001 layers"),
        (coated([LAYER | {"thickness_nm": {"gradient": [0, nm]}} for nm in (1, 2)]), "only one layer's"),
    ],
)
def test_refusals(body, material, message):
    with pytest.raises(InputError, match=message):
        body(material=material)
