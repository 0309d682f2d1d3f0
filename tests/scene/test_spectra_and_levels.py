import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose
from pytest import approx
from scipy.integrate import quad
from scipy.special import ellipe, elliprg

from renderer.color.observer import tristimulus
from renderer.color.spectrum import Spectrum
from renderer.errors import InputError, InputWarning

GREEN = {"lines": [[555, 2.0]]}  # 683 lm/W
NM = np.linspace(380, 780, 20001)


@pytest.fixture
def light(scene):
    def build(kind, spectrum=GREEN, film=None, **keys):
        place = {"distant": {"direction": [0, -2, 0]}, "environment": {}}.get(kind, {"position": [0, 1, 0]})
        made = scene(lights=[{"type": kind, "spectrum": spectrum, **place, **keys}], film=film or {}).lights[
            0
        ]
        return next(value for value in vars(made).values() if isinstance(value, Spectrum))

    return build


@pytest.mark.parametrize(
    ("kind", "level", "line"),
    [
        ("point", {}, 2),
        ("point", {"scale": 3}, 6),
        ("point", {"watts": 4 * pi}, 1),
        ("point", {"lumens": 683 * 4 * pi}, 1),
        ("point", {"candela": 683}, 1),
        ("spot", {"candela": 683}, 1),
        ("spot", {"angle": 60, "watts": pi}, 1),
        ("distant", {"lux": 683}, 1),
        ("environment", {"luminance": 683}, 1),
        ("environment", {"lux": 683 * pi}, 1),
    ],
)
def test_levels(light, kind, level, line):
    assert light(kind, **level).line_integrals == approx([line], rel=1e-4)


def test_a_soft_spot_gives_its_watts(light):
    inner, outer = np.cos(np.radians([15, 40]))

    def profile(cosine):
        t = min((cosine - outer) / (inner - outer), 1)
        return t * t * (3 - 2 * t)

    intensity = light("spot", angle=40, falloff=25, watts=7).line_integrals[0]
    assert intensity * 2 * pi * quad(profile, outer, 1, points=[inner])[0] == approx(7)


@pytest.mark.parametrize("film", [None, {"range_nm": [500, 700]}])
def test_watts_count_the_whole_spectrum_whatever_the_film(light, film):
    assert light("point", 3, film, watts=4 * pi).at(600) == approx(1 / 400)
    table = {"nm": [600, 1600], "values": [5, 5]}
    assert light("point", table, film, watts=4 * pi).at(650) == approx(1 / 1000)
    planck = light("point", {"blackbody": 3000})
    stefan = 5.670374419e-8 * 3000**4
    assert light("point", {"blackbody": 3000}, film, watts=4 * stefan).at(600) == approx(planck.at(600))


@pytest.mark.parametrize("kelvin", [2000, 6500, 10000])
def test_black_bodies_at_one_luminance_have_equal_y(body, kelvin):
    radiance = body(emission={"spectrum": {"blackbody": kelvin}, "luminance": 80}).radiance
    assert tristimulus(radiance)[1] == approx(80)


TURN = {"rotate": 37, "axis": [1, 2, 3]}
SHEAR = {"matrix": [[1, 0, 0, 0], [0, 1, 0.75, 0], [0, 0, 1, 0]]}


@pytest.mark.parametrize(
    ("shape", "keys", "area"),
    [
        ("sphere", {"radius": 2}, 16 * pi),
        ("sphere", {"transform": [TURN, {"scale": [1, 2, -3]}, TURN]}, 4 * pi * elliprg(4, 9, 36)),
        ("sphere", {"transform": [{"scale": [1, 100, 1e-3]}]}, 4 * pi * elliprg(1e4, 1e-6, 1e-2)),
        ("disk", {"radius": 2, "transform": [{"scale": [3, 7, 1]}]}, 12 * pi),
        ("cylinder", {"radius": 2, "height": 3}, 20 * pi),
        ("cylinder", {"capped": False, "transform": [{"scale": [2, 3, 1]}]}, 3 * 8 * ellipe(0.75)),
        ("cylinder", {"capped": False, "axis": [0, 0, 1], "transform": [SHEAR]}, 5 * ellipe(0.36)),
        ("box", {"size": [1, 2, 3]}, 22),
        ("quad", {"u": [2, 0, 0], "v": [1, 3, 0]}, 6),
        ("prism", {"side": 2, "length": 5}, 30 + 2 * 3**0.5),
    ],
)
def test_flux_is_pi_times_radiance_times_area(body, shape, keys, area):
    radiance = body(shape, emission={"spectrum": GREEN, "watts": 10}, **keys).radiance
    assert pi * radiance.line_integrals[0] * area == approx(10, rel=1e-6)


@pytest.mark.parametrize("spectrum", [{"nm": [400, 700], "values": [0.2, 0.4]}, "colorchecker/red"])
def test_only_light_is_zero_outside_its_table(body, spectrum):
    made = body(material={"type": "diffuse", "reflectance": spectrum}, emission={"spectrum": spectrum})
    assert made.radiance.at(900) == 0
    assert made.material.reflectance.at(900) == made.material.reflectance.values[-1] > 0


def test_rgb_is_lifted_by_use(body, light):
    assert tristimulus(light("point", "#ffffff")) == approx([0.9504, 1, 1.0888], abs=1e-3)
    assert body(material={"type": "diffuse", "reflectance": "#767676"}).material.reflectance.at(NM) == approx(
        np.full(NM.size, 0.181), abs=1e-3
    )
    glass = body(material={"type": "dielectric", "absorption": {"rgb": [30, 30, 30]}}).material
    assert glass.absorption_per_m.at(500) == approx(30)


def test_spectra_from_files(body, tmp_path):
    path = tmp_path / "paint.csv"
    path.write_text("nm,a,b,n\n400,20,-0.001,1.6\n700,60,0.5,1.4\n")

    def paint(**keys):
        return body(material={"type": "diffuse", "reflectance": {"file": path, **keys}}).material.reflectance

    with pytest.raises(InputError, match="percent = true"):
        paint(column="a")
    assert paint(column=2, percent=True).at(550) == approx(0.4)
    with pytest.warns(InputWarning, match="below 0"):
        assert paint(column="b").at(400) == 0
    assert body(material={"type": "dielectric", "ior": {"file": path}}).material.ior.at(550) == approx(1.5)


STEEP = {"nm": [400, 500, 501, 600, 700], "values": [0, 1, 0.01, 0.999, 0.3]}


def test_a_conductor_reflects_what_was_asked(body):
    metal = body(material={"type": "conductor", "reflectance": STEEP}).material
    index = metal.eta.at(NM) + 1j * metal.k.at(NM)
    assert_allclose(abs((index - 1) / (index + 1)) ** 2, np.interp(NM, *STEEP.values()), atol=1e-4, rtol=0)


def test_glass_transmits_what_was_asked(body):
    glass = body(material={"type": "dielectric", "transmittance": STEEP, "at_distance": 0.02}).material
    passed = np.exp(-0.02 * glass.absorption_per_m.at(NM))
    assert_allclose(passed, np.interp(NM, *STEEP.values()), atol=1e-4, rtol=0)
