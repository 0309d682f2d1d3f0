"""Zemax lens files."""

import math
import random
import re
import warnings

import pytest
from pytest import approx

from renderer import InputError, InputWarning
from renderer.color.dispersion import abbe_number
from renderer.scene.optics.focusing import f_number_of
from renderer.scene.optics.zmx import read_zmx
from tests.cameras.lens_kit import ACHROMAT_ZMX, focused

pytestmark = pytest.mark.filterwarnings("error::renderer.InputWarning")

BACK_FOCUS_M = 0.0959519  # CODE V's
# N-BK7's formula, under another name.
CATALOGUE = """NM HOUSE7 2 0 1.5168 64.17 0
CD 1.03961212 0.00600069867 0.231792344 0.0200179144 1.01046945 103.560653
LD 0.3 2.5
"""


@pytest.fixture
def read(tmp_path):
    def read(*changes, text=ACHROMAT_ZMX, encoding="utf-8"):
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "lens.zmx").write_bytes(text.encode(encoding))
        return read_zmx(tmp_path / "lens.zmx")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings(read, encoding):
    lens = read(text=ACHROMAT_ZMX.replace("\n", "\r\n"), encoding=encoding)
    assert lens.image_distance_m() == approx(BACK_FOCUS_M, abs=1e-7)
    assert f_number_of(lens) == approx(100.0308 / 20, rel=1e-5)


def test_decimal_commas_and_lower_case(read):
    assert read(text=ACHROMAT_ZMX.replace(".", ",").lower()).image_distance_m() == approx(
        BACK_FOCUS_M, abs=1e-7
    )


@pytest.mark.parametrize(("unit", "scale"), [("CM", 10), ("IN", 25.4)])
def test_units_scale_lengths_and_aspheric_terms(read, unit, scale):
    asphere = ("STOP\n  TYPE STANDARD", "STOP\nTYPE EVENASPH\nPARM 1 1E-4\nPARM 3 2E-8\nCONI -0.5")
    sag_mm = 1.626809825931349e-2 * 100 / (1 + math.sqrt(1 - 0.5 * (10 / 61.47) ** 2)) + 1e-2 + 2e-2
    lens = read("UNIT MM", f"UNIT {unit}", "ENPD 2.0E+1", "FLOA", *asphere)
    assert lens.surfaces[0].sag((0.01 * scale) ** 2)[0] == approx(1e-3 * sag_mm * scale)


@pytest.mark.parametrize(
    ("changes", "f_number"),
    [
        (("ENPD 2.0E+1", "FNUM 8 0"), 8),
        (("ENPD 2.0E+1", "FLOA"), 100.0308 / 25),
        (("ENPD 2.0E+1", "OBNA 0.01 0", "INFINITY", "500"), 100.0308 / 10),
    ],
)
def test_the_system_aperture_closes_the_stop(read, changes, f_number):
    assert f_number_of(read(*changes)) == approx(f_number, rel=1e-3)


def test_a_dummy_surface_only_takes_up_room(read):
    lens = read(
        "SURF 4",
        "SURF 5",
        "SURF 3",
        "SURF 4",
        "SURF 2",
        "SURF 2\nGLAS N-BK7\nDISZ 2\nDIAM 1\nSURF 3",
        "DISZ 6.0",
        "DISZ 4",
    )
    assert len(lens.surfaces) == 3 and lens.image_distance_m() == approx(BACK_FOCUS_M, abs=1e-7)


def test_a_model_glass_is_like_the_real_one(read):
    ior = read("N-BK7 0 0 1.5 4.0E+1 0", "___BLANK 1 0 1.5168 64.17 -0.0009").surfaces[0].ior
    assert abbe_number(ior) == approx(64.17, abs=0.01)
    assert ior.at([587.56, 435.83, 706.52]) == approx([1.5168, 1.52668, 1.51289], abs=5e-5)  # Schott's N-BK7


def test_a_catalogue_is_found_beside_the_file_or_given(read, tmp_path):
    with pytest.raises(InputError, match=r"lens.zmx:18: the glass 'HOUSE7' is not known.*\.agf"):
        read("N-BK7", "HOUSE7")
    (tmp_path / "glass").mkdir()
    (tmp_path / "glass/HOUSE.AGF").write_text(CATALOGUE, "utf-16")
    given = focused(tmp_path, file="lens.zmx", glasses="glass/HOUSE.AGF").prescription
    (tmp_path / "glass/HOUSE.AGF").rename(tmp_path / "HOUSE.AGF")
    for lens in (given, read("N-BK7", "HOUSE7")):
        assert lens.image_distance_m() == approx(BACK_FOCUS_M, abs=1e-7)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("N-SF5", "SK16", "its successor, N-SK16"),
        ("N-SF5 0 0 1.5 4.0E+1", "RARE 0 0 1.67 32", r"own figures \(nd 1.67000"),
        ("  STOP", "STOP\nCOAT THORB", "only names the coating 'THORB'"),
        ("MNUM 1", "MNUM 3", "3 configurations"),
    ],
)
def test_what_is_inferred_is_told(read, old, new, message):
    with pytest.warns(InputWarning, match=message):
        read(old, new)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("MODE SEQ", "MODE NSC", ":2: this is a non-sequential"),
        ("UNIT MM", "UNIT FT", ":4: this unit"),
        ("STOP\n  TYPE STANDARD", "STOP\nTYPE TOROIDAL", ":15: surface 1 is of type 'TOROIDAL'"),
        ("N-SF5", "MIRROR", ":24: surface 2 is a mirror"),
        ("  STOP", "STOP\nOBSC 0 3", "central obscuration"),
        ("  STOP", "STOP\nSCBD 1 0 0 0 0 5 0 0", "tilted"),
        ("DISZ 6.0", "DISZ six", ":17: DISZ needs a number"),
        ("DISZ 9.595E+1", "GLAS WATER", "image is immersed"),
        ("SURF 3", "SURF 7", "expected surface 3"),
        (ACHROMAT_ZMX[ACHROMAT_ZMX.index("SURF 4") :], "", "cut short"),
    ],
)
def test_what_is_not_supported_is_refused(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(old, new)


@pytest.mark.parametrize("count", [40, pytest.param(400, marks=pytest.mark.thorough)])
def test_a_damaged_file_loads_or_gets_a_message(tmp_path, count):
    chance, words = random.Random(count), re.split(r"(\s+)", ACHROMAT_ZMX)
    odd = ["", "0", "-1", "1e29", "1e-29", "INFINITY", "nan", "\n", "SURF", "STOP", "CONI 9", "1,2.3", "GLAS"]
    outcomes = set()
    for _ in range(count):
        changed = words.copy()
        for _ in range(3):
            changed[2 * chance.randrange(len(words) // 2)] = chance.choice(odd)
        (tmp_path / "lens.zmx").write_text("".join(changed), "utf-8")
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", InputWarning)
            try:
                outcomes.add(0 < focused(tmp_path, file="lens.zmx").sensor_distance_m < math.inf)
            except InputError:
                outcomes.add("refused")
    assert outcomes == {True, "refused"}
