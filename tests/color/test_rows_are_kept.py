"""Wherever the wavelengths stand, every row is read, or the user hears why not."""

import warnings

import numpy as np
import pytest
from pytest import approx

from renderer.color.spectrum_file import read_spectrum
from renderer.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::renderer.errors.InputWarning")

NM = np.arange(380, 781, 10)


@pytest.mark.parametrize(
    "order",
    [
        "Power,Wavelength (nm)",
        "Dark,Wavelength (nm),Power",
        "Power,Dark,Pixel,Wavelength (nm)",
        "Pixel,Power,Wavelength (nm)",
        "Note,Power,Wavelength (nm)",
    ],
)
def test_columns_in_any_order(saved, order):
    random = np.random.default_rng(1)
    for trial in range(12):
        power = np.round(500 + 90 * np.sin(NM / random.uniform(5, 200) + trial), 2)
        dark = np.round(random.normal(500, 4, NM.size), 1)
        columns = {"Power": power, "Wavelength (nm)": NM, "Dark": dark, "Pixel": range(NM.size)}
        columns["Note"] = random.choice(["", "", "peak"], NM.size)
        rows = zip(*(columns[name] for name in order.split(",")), strict=True)
        body = "\n".join(",".join(map(str, row)) for row in rows)
        for text in [f"{order}\n{body}", body][: 2 if order.count(",") == 1 else 1]:
            spectrum = read_spectrum(saved(text))
            assert spectrum.nm == approx(NM) and spectrum.values == approx(power)


def test_two_paints_are_not_a_dark_reading_and_a_result(saved):
    with pytest.raises(InputError, match="several columns"):
        read_spectrum(saved("nm,dark,light\n400,0.1,0.8\n700,0.1,0.7\n"))


def test_disorder_beyond_the_rendered_range_is_left_out(saved):
    with pytest.warns(InputWarning, match=r":\d: left out 1 row"):
        spectrum = read_spectrum(saved("um,R\n0.4,1\n0.7,2\n3,3\n3.9,4\n3.8,5\n4,6\n"))
    assert spectrum.at([400, 700, 4000]) == approx([1, 2, 6])


@pytest.mark.parametrize("separator", [",", "\t", " ", ";"])
@pytest.mark.parametrize("form", ["{w}|{v}", "{v}|{w}"])
def test_no_damage_loses_a_row_in_silence(saved, separator, form):
    random = np.random.default_rng(2)
    nm = NM[::3]
    for _ in range(60):
        lines = [form.format(w=w, v=f"{0.5 + 0.4 * np.sin(w / 30):.4f}") for w in nm]
        at = random.choice([0, 1, 2, 6, len(nm) - 2, len(nm) - 1])
        damage = random.choice(
            ["{}|7", "{}|note", "|{}", "x|{}", "7|{}", "{}x", "x{}", "{} ?", "{}\nPage", "{}\n1|2|3"]
        )
        lines[at] = damage.format(lines[at])
        text = "\n".join([form.format(w="nm", v="R"), *lines]).replace("|", separator)
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            try:
                spectrum = read_spectrum(saved(text))
            except InputError:
                continue
        assert spectrum.nm.tolist() == nm.tolist() or any("left out" in str(each.message) for each in told), (
            text
        )


def test_a_ragged_table_of_other_figures_does_no_harm(saved):
    text = "nm E\n400 1\n500 2\n600 3\n\nWeighted doses\n1 UV 0.5\n2 UV 0.25\n3 UV index 7.5\n"
    assert read_spectrum(saved(text)).values == approx([1, 2, 3])


def test_padding_at_a_columns_ends_is_left_out(saved):
    with pytest.warns(InputWarning, match=":2: left out 2 row"):
        assert read_spectrum(saved("nm,a\n380,#N/A\n400,1\n500,2\n600,NaN\n")).nm == approx([400, 500])
