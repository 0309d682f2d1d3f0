"""IES LM-63 and EULUMDAT files: their geometry, their factors, their dialects and their faults."""

import re

import numpy as np
import pytest

from renderer import InputError
from tests.luminaires.luminaire_kit import (
    COSINE,
    GAMMA,
    candela_at,
    ies,
    ldt,
    lopsided,
    lopsided_file,
    read,
    towards,
    written,
)

pytestmark = pytest.mark.filterwarnings("error")

_random = np.random.default_rng(1)
DOWNWARD = towards(_random.uniform(0, 360, 300), _random.uniform(0, 89, 300))


@pytest.mark.parametrize("kind", ["C", "B", "A", "EULUMDAT"])
def test_every_kind_of_photometry_gives_the_same_luminaire(tmp_path, kind):
    photometry = read(tmp_path, lopsided_file(kind))
    assert candela_at(photometry.table, DOWNWARD) == pytest.approx(lopsided(DOWNWARD), abs=0.5)
    assert not candela_at(photometry.table, -DOWNWARD).any()
    assert photometry.table.flux_lm == pytest.approx(800 * np.pi, rel=1e-3)
    assert not photometry.doubts


def test_flux_is_the_exact_integral_of_a_coarse_table(tmp_path):
    table = read(tmp_path, ies([0, 90], [0], [1, 0])).table
    assert table.flux_lm == pytest.approx(2 * np.pi * (1 - 2 / np.pi), rel=1e-12)


ALL_C = np.array([0, 10, 45, 90, 135, 170, 180, 190, 225, 270, 315, 350])
SYMMETRIES = {
    "round": (lambda c0, c90: 0 * c0, [0], 1),
    "quadrants": (lambda c0, c90: c0**2, ALL_C[:4], 4),
    "about C0-C180": (lambda c0, c90: c0, ALL_C[:7], 2),
    "about C90-C270": (lambda c0, c90: c90, ALL_C[3:10], None),
    "from C270 through C0": (lambda c0, c90: c90, np.roll(ALL_C, 3)[:7], 3),
    "from -90": (lambda c0, c90: c90, ALL_C[3:10] - 180, None),
    "none": (lambda c0, c90: c0 + c90 / 2, ALL_C, 0),
    "none, with 360": (lambda c0, c90: c0 + c90 / 2, [*ALL_C, 360], None),
    "none, from -180": (lambda c0, c90: c0 + c90 / 2, ALL_C - 180, None),
    "none, descending": (lambda c0, c90: c0 + c90 / 2, ALL_C[::-1], None),
}


@pytest.mark.parametrize("name", SYMMETRIES)
def test_symmetry_completes_unevenly_spaced_planes(tmp_path, name):
    shape, stored, symmetry = SYMMETRIES[name]

    def planes(c_deg):
        c0, c90, _ = np.moveaxis(towards(np.array(c_deg)[:, None], GAMMA), -1, 0)
        return 200 + 100 * shape(c0, c90)

    texts = [ies(GAMMA, stored, planes(stored))]
    if symmetry is not None:  # some programs store all planes in spite of it
        texts += [ldt(GAMMA, ALL_C, planes(c), symmetry=symmetry, sets=[(1, 1000)]) for c in (stored, ALL_C)]
    for text in texts:
        found = candela_at(read(tmp_path, text).table, towards(ALL_C[:, None], GAMMA))
        assert found == pytest.approx(planes(ALL_C), rel=1e-6)


@pytest.mark.parametrize("kind", "BA")
def test_angles_from_zero_are_mirrored_in_types_b_and_a(tmp_path, kind):
    half, whole = np.array([0, 20, 90]), np.array([-90, -20, 0, 20, 90])
    tables = [
        read(tmp_path, ies(v, h, np.outer(100 - np.abs(h), 200 - np.abs(v)), kind=kind)).table
        for v, h in ((whole, whole), (half, whole), (whole, half), (half, half))
    ]
    for table in tables[1:]:
        assert candela_at(table, DOWNWARD) == pytest.approx(candela_at(tables[0], DOWNWARD))


def test_an_uplight_has_only_the_upper_angles(tmp_path):
    table = read(tmp_path, ies(GAMMA + 90, [0], COSINE[::-1])).table
    assert candela_at(table, towards(0, [0, 89, 120, 180])) == pytest.approx([0, 0, 500, 1000])


@pytest.mark.parametrize(
    ("first", "second", "year", "peak_cd"),
    [
        ("Any text at all", 0.5, 1986, 900),
        ("IESNA91", 0.5, 1991, 900),
        (" IESNA:LM-63-1995", 1, 1995, 1800),
        ("IESNA: LM-63-2002", 0, 2002, 1800),
        ("ANSI/IES LM-63-19", 1.1, 2019, 1800),
        ("IES:LM-63-2019", 1.111, 2019, 1800),
    ],
)
def test_each_edition_has_its_own_factors(tmp_path, first, second, year, peak_cd):
    photometry = read(tmp_path, ies(first=first, lamps="4 2000 2", ballast=f"0.9 {second}"))
    assert (photometry.format, photometry.doubts) == (f"IES LM-63-{year}, type C", ())
    assert photometry.table.peak_cd == pytest.approx(peak_cd)


@pytest.mark.parametrize("count", [1, 4, -1])
@pytest.mark.parametrize("by_field", [False, True])
def test_eulumdat_scales_by_the_first_sets_total_flux(tmp_path, count, by_field):
    text = ldt(sets=[(count, 2000), (2, 3000)], conversion=0.8, output=80, down=100, by_field=by_field)
    photometry = read(tmp_path, text)
    assert photometry.table.flux_lm == pytest.approx(1600, rel=1e-3)
    assert (photometry.lamp_sets_lm, photometry.doubts) == ((2000, 3000), ())


def separated(text, separator):
    head, numbers = text.split("NONE\n")
    return f"{head}NONE\n{numbers.replace(' ', separator)}"


DIALECTS = {
    "decimal commas": lambda text: text.replace(".", ","),
    "no leading zeros": lambda text: re.sub(r"\b0\.", ".", text),
    "DOS": lambda text: (text.replace("\n", "\r\n") + "END\r\n\x1a").encode("cp850"),
    "old Mac": lambda text: text.replace("\n", "\r").encode("mac-roman"),
    "line ends converted twice": lambda text: text.replace("\n", "\r\r\n"),
    "padded": lambda text: text.replace("\n", " \t\n  "),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows": lambda text: text.replace("ü", "ü…").encode("cp1252"),
    "Russian": lambda text: text.replace("Müller", "Светильник").encode("cp1251"),
    "Chinese": lambda text: text.replace("Müller", "筒灯").encode("gbk"),
    "a Unicode line separator in a name": lambda text: text.replace("ü", "\u2028\x85"),
}
VARIANTS = {
    f"{write.__name__}, {name}": (write, how) for write in (ies, ldt) for name, how in DIALECTS.items()
}
VARIANTS |= {
    "commas between numbers": (ies, lambda text: separated(text, ",")),
    "commas and spaces": (ies, lambda text: separated(text, ", ")),
    "a number on each line": (ies, lambda text: separated(text, "\n")),
    "tilt in lower case": (ies, lambda text: text.replace("TILT=NONE", "tilt = none")),
    "TILT within a keyword": (ies, lambda text: text.replace("Müller", "TILT=INCLUDE")),
    "no maker": (ldt, lambda text: text.replace("Müller", "")),
    "blank direct ratios": (ldt, lambda text: text.replace("\n0.5", "\n")),
    "a unit after the flux": (ldt, lambda text: text.replace("\n2000\n", "\n2000 lm\n")),
    "both decimal marks": (ldt, lambda text: text.replace("0.5\n", "0,5\n")),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_dialect_reads_like_the_plain_file(tmp_path, name):
    write, change = VARIANTS[name]
    plain, other = read(tmp_path, write()), read(tmp_path, change(write()), "LAMP.TXT")
    assert np.array_equal(plain.table.candela, other.table.candela) and not other.doubts


TWO_PLANES = np.array([[100, 100], [100, 50]])
DOUBTS = {
    "more than the 1000 lm of its lamps": ies(lamps="2 500 1"),
    "it states 2000 lm": ies(first="IESNA:LM-63-2002\n[_ABSOLUTELUMENS]2000"),
    "Since 1995 it is not a factor": ies(ballast="1 0.9"),
    "ballast factor is 0, which is taken as 1": ies(ballast="0 1"),
    "down to -30 cd": ies([0, 90], [0], [100, -30]),
    "0 and 360 degrees are one plane": ies([0, 90], [0, 180, 360], TWO_PLANES[[0, 0, 1]]),
    "differ there by 50%": ies([0, 90], [0, 90], TWO_PLANES[:, ::-1]),
    "no planes from 200 to 360": ies([0, 90], np.arange(0, 201, 50), TWO_PLANES[[0] * 5]),
    "stop at 60, where the intensity is still 50%": ies(GAMMA[:13], [0], COSINE[:13]),
    "angle 45 has two sets": ies([0, 45, 45, 90], [0], [9, 8, 7, 0]),
    "TILT file 'lost.tlt' is not beside it": ies(tilt="lost.tlt"),
    "light output ratio of 70%": ldt(output=70, down=100),
    "give scale = 0.5": ldt(output=100, down=100, conversion=2),
    "add up to 314% of its lamps' flux": ldt(cd_per_klm=COSINE),
    "100% of its light goes downward, but it states 40%": ldt(output=100, down=40),
    "conversion factor is 0": ldt(conversion=0),
    "measured at a tilt of 5 degrees": ldt(tilt=5),
    "span only 180 degrees": ldt([0, 90], [0, 180], TWO_PLANES, symmetry=0),
}


@pytest.mark.parametrize("words", DOUBTS)
def test_a_contradiction_gets_one_warning(tmp_path, words):
    [doubt] = read(tmp_path, DOUBTS[words]).doubts
    assert words in doubt


FAULTS = {
    "neither IES LM-63": "400 1\n500 2\n",
    "is empty": "\n",
    "binary file": bytes(range(256)) * 4,
    "Unpack": b"PK\x03\x04\x14\x00",
    "ends after 18 of the 19 numbers for the intensities": ies(candela=COSINE[:-1]),
    "line 8: the header promises 1 x 19 intensities, but there are 1 more": ies(candela=[*COSINE, 0]),
    "line 8: expected a number for the intensities, not 'nan'": ies(candela=COSINE * np.nan),
    "line 8: '1e+33' is too large": ies(candela=COSINE * 1e30),
    "line 8: the ',' in 1,000 may mark decimals or thousands": ies().replace("\n1000 ", "\n1,000 "),
    "line 8: the header promises": ies().replace("\n1000 ", "\n1,000.0 "),
    "line 29: the '.' in 2.000 may mark": ldt().replace(".", ",").replace("\n2000\n", "\n2.000\n"),
    "line 4: the photometric type is 4": ies().replace("19 1 1", "19 1 4"),
    "line 4: the number of vertical angles is 1e+09": ies().replace("19 1 1", "1e9 1 1"),
    "multiplier is 0": ies(lamps="1 -1 0"),
    "gives no light": ies(candela=0 * COSINE),
    "but 30 follows 60": ies([0, 60, 30], [0], [1, 1, 1]),
    "from 0 to 120, which fits no symmetry": ies([0, 90], [0, 120], TWO_PLANES),
    "from -90 to 90. Type C": ies([-90, 90], [0], [1, 1]),
    "from 0 to 180. Type B": ies([-90, 90], [0, 180], TWO_PLANES, kind="B"),
    "tilt angles must increase": ies(tilt="INCLUDE\n1\n2\n90 0\n1 1"),
    "line 3: the symmetry indicator Isym is 5": ldt(symmetry=5),
    "must include 0 and 90": ldt([0, 90], [0, 120, 240], TWO_PLANES, symmetry=4),
    "line 29: the flux of a lamp set is 0 lm": ldt(sets=[(1, 0)]),
    "line 29: expected a number for the flux of a lamp set, not 'n/a'": ldt(sets=[(1, "n/a")]),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_fault_is_named_with_its_file(tmp_path, words):
    with pytest.raises(InputError, match=rf"lamp\.ies: .*{re.escape(words)}"):
        read(tmp_path, FAULTS[words])


def test_a_tilt_file_is_found_in_any_case(tmp_path):
    written(tmp_path, "1\n2\n0, 90\n1, .8\n", "mh.tlt")
    assert read(tmp_path, ies(tilt=r"C:\TILT\MH.TLT")).tilt.factor(45) == pytest.approx(0.9)


@pytest.mark.parametrize("kind", ["C", "B", "A", "EULUMDAT"])
def test_a_damaged_file_is_read_or_refused(tmp_path, kind):
    random, refusals = np.random.default_rng(2), 0
    words = re.split(r"(\s+)", lopsided_file(kind, step=90))
    for _ in range(60):
        damaged = list(words[: random.integers(len(words))] if random.random() < 0.1 else words)
        for at in random.integers(len(damaged), size=random.integers(1, 3)) if damaged else ():
            damaged[at] = random.choice(
                ["", "0", "1", "-1", "3", "90", "180", "360", "1e999", "1e-320", "x", ","]
            )
        try:
            table = read(tmp_path, "".join(damaged), "lamp.ldt").table
        except InputError:
            refusals += 1
        else:
            assert 0 < table.flux_lm < np.inf and table.candela.min() >= 0
            assert np.diff(table.polar_deg).min() > 0 and np.diff(table.azimuth_deg).min() > 0
    assert 10 < refusals < 58


@pytest.mark.thorough
@pytest.mark.parametrize("last", [0, 90, 180, 360])
def test_ies_agrees_with_photompy(tmp_path, last):
    from photompy import IESFile

    random, c = np.random.default_rng(last), np.arange(0, last + 1, 15)
    candela = random.uniform(100, 900, (len(c), len(GAMMA)))
    candela[:, 0], candela[-1] = 500, candela[0 if last == 360 else -1]
    text = ies(GAMMA, c, candela, lamps="1 -1 1.7")
    theirs = IESFile.read(written(tmp_path, text)).photometry.expanded()
    c_deg, gamma_deg = random.uniform(0, 359, 200), random.uniform(0, 90, 200)
    ours = candela_at(read(tmp_path, text).table, towards(c_deg, gamma_deg))
    assert ours == pytest.approx(theirs.get_intensity(gamma_deg, c_deg), rel=1e-6)


@pytest.mark.parametrize(("symmetry", "planes"), [(0, 24), (1, 1), (2, 13), (3, 13), (4, 7)])
def test_eulumdat_agrees_with_pyldt(tmp_path, symmetry, planes):
    from pyldt import LdtReader

    c, values = np.arange(0, 360, 15), np.random.default_rng(3).uniform(10, 90, (planes, len(GAMMA) - 1))
    text = ldt(GAMMA[1:], c, values, symmetry=symmetry, sets=[(1, 1000)])
    theirs = np.array(LdtReader.read(written(tmp_path, text, "lamp.ldt")).intensities)
    assert candela_at(read(tmp_path, text).table, towards(c[:, None], GAMMA[1:])) == pytest.approx(theirs)
