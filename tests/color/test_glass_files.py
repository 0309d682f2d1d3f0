import pytest
from pytest import approx

from renderer.color.dispersion import abbe_number
from renderer.color.spectrum_file import read_ior
from renderer.errors import InputError, InputWarning

CATALOGUE = """CC Two of Schott's glasses, in two formulas
NM N-BK7 2 517642.251 1.5168 64.17 0 1
CD 1.03961212 6.00069867E-3 0.231792344 2.00179144E-2 1.01046945 103.560653 0 0
LD 0.3 2.5
NM BK7 1 517642 1.5168 64.17
CD 2.2718929 -1.0108077E-2 1.0592509E-2 2.0816965E-4 -7.6472538E-6 4.9240991E-7
"""


@pytest.fixture
def read(tmp_path):
    def read(text, column=None, encoding="utf-8"):
        (tmp_path / "glass").write_text(text, encoding=encoding)
        return read_ior(tmp_path / "glass", column)

    return read


@pytest.mark.parametrize("name", ["n-bk7", "BK7"])
def test_a_catalogues_glass_has_its_published_figures(read, name):
    index = read(CATALOGUE, name, "utf-16")
    assert index.at(587.5618) == approx(1.5168, abs=1e-5)
    assert abbe_number(index) == approx(64.17, abs=0.02)


def test_a_catalogue_needs_a_name(read):
    with pytest.raises(InputError, match=r"2 glasses.*`column`.*N-BK7"):
        read(CATALOGUE)


@pytest.mark.parametrize(
    ("formula", "coefficients", "at_500_nm"),
    [
        (1, "0.5 1 0.1", (1.5 + 0.25 / 0.24) ** 0.5),
        (2, "0.5 1 0.1", (1.5 + 0.25 / 0.15) ** 0.5),
        (3, "2 0.1 -2", 2.4**0.5),
        (4, "2 0.1 1 0.1 2 0 0 0 1 0.2 2", (2 + 0.05 / 0.24 + 0.05) ** 0.5),
        (5, "1.5 0.01 -2", 1.54),
        (6, "0 0.05 204", 1.00025),
        (7, "1.5 0.0222 0 0.4", 1.7),
        (8, "0.2 0.1 0.05 0.1", (1.7 / 0.65) ** 0.5),
        (9, "2 0.02 0.05 0.1 0.3 0.06", 2.3**0.5),
    ],
)
def test_the_databases_formulas(read, formula, coefficients, at_500_nm):
    entry = f"DATA:\n  - type: formula {formula}\n    coefficients: {coefficients}"
    assert read(entry + "\n    wavelength_range: 0.38 0.9").at(500) == approx(at_500_nm, abs=2e-6)


def test_the_databases_tables(read):
    entry = "DATA:\n  - type: tabulated nk\n    data: |\n      0.4 1.6 0\n      0.6 1.5 1e-9\n"
    assert read(entry).at(500) == approx(1.55)
    with pytest.raises(InputError, match=":5: each row needs 3"):
        read(entry.replace(" 1e-9", ""))
    with pytest.raises(InputError, match="not valid YAML"):
        read(entry + "  ]")


@pytest.mark.filterwarnings("error")
def test_records_may_wrap_anywhere(read):
    for gap in (" 6.0006", " 0.2317", " 1.0104", " 103.5"):
        index = read(CATALOGUE.replace(gap, "\n" + gap.strip()), "N-BK7")
        assert index.at(587.5618) == approx(1.5168, abs=1e-5)


def test_a_glass_is_held_against_its_own_figures(read):
    with pytest.warns(InputWarning, match=r":2: the glass's own nd is 1.5268, but .* give 1.51680"):
        read(CATALOGUE.replace("1.5168", "1.5268"), "N-BK7")
    with pytest.warns(InputWarning, match=r"own Abbe number is 54.17, but .* give 64.17"):
        read(CATALOGUE.replace("64.17", "54.17"), "N-BK7")
    with pytest.warns(InputWarning, match=r"own nd is 1.6"):
        read("DATA:\n  - type: formula 5\n    coefficients: 1.5\nPROPERTIES:\n    nd: 1.6\n")


def test_a_glass_that_is_listed_twice(read):
    with pytest.warns(InputWarning, match="lines 2 and 8 list 'N-BK7' with the same index"):
        assert read(CATALOGUE * 2, "N-BK7").at(587.5618) == approx(1.5168, abs=1e-5)
    text = CATALOGUE + "NM BK7 5 0 1.6 0\nCD 1.6\n"
    with pytest.raises(InputError, match=r"different indices.*'BK7 \(1\)', 'BK7 \(2\)'"):
        read(text, "BK7")
    assert read(text, "BK7 (2)").at(500) == approx(1.6)


def test_the_database_may_splice_measurements(read):
    rows = ["0.4 1.6", "0.5 1.5", "0.5 1.5", "0.45 9", "0.6 1.4", "0.7 1.3"]
    with pytest.warns(InputWarning, match="left out 2 row"):
        index = read(
            "DATA:\n  - type: tabulated n\n    data: |\n" + "".join(f"      {row}\n" for row in rows)
        )
    assert index.at([400, 600]) == approx([1.6, 1.4])


def test_an_infrared_table_is_told(read):
    with pytest.warns(InputWarning, match="covers only 1000 to 2000 nm"):
        read("um,n\n1,3.5\n2,3.4\n")
