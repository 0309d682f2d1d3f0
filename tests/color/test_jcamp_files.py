from itertools import groupby, pairwise

import numpy as np
import pytest
from pytest import approx

from renderer.color.spectrum_file import read_spectra, read_spectrum
from renderer.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::renderer.errors.InputWarning")


def block(data, count=6, form="XYDATA=(X++(Y..Y))", **labels):
    header = {
        "TITLE": "dye",
        "JCAMP-DX": "4.24 $$ a comment",
        "XUNITS": "NANOMETERS",
        "YUNITS": "TRANSMITTANCE",
    }
    header |= {"YFACTOR": 0.01, "FIRSTX": 400, "LASTX": 390 + 10 * count, "NPOINTS": count} | labels
    return "".join(f"##{label}= {value}\n" for label, value in header.items()) + f"##{form}\n{data}\n##END=\n"


@pytest.mark.parametrize(
    "data",
    [
        "400 10 20 30\n430 30 30 -5",
        "400 1E1 2e1 3.0E+01\n430 30 30 -5",
        "400+10+20+30+30+30-5",
        "400A0B0C0C0C0e",
        "400A0B0C0Ue",
        "400A0J0T\n420C0%Tl5\n450e",
    ],
)
def test_every_packing(saved, data):
    spectrum = read_spectrum(saved(block(data)))
    assert spectrum.nm == approx(range(400, 451, 10))
    assert spectrum.values == approx([0.1, 0.2, 0.3, 0.3, 0.3, -0.05])


def test_any_curve_survives_differences_and_repeats(saved):
    def packed(number, positive, negative):
        digits = str(abs(number))
        return (negative if number < 0 else positive)[int(digits[0])] + digits[1:]

    random = np.random.default_rng(3)
    for _ in range(40):
        ys = np.cumsum(np.repeat(random.integers(-60, 60, 6), random.integers(1, 14, 6))).tolist()
        lines = []
        for start in [*range(0, len(ys) - 1, 15), len(ys) - 1]:
            lines.append(f"{400 + 10 * start}{packed(ys[start], '@ABCDEFGHI', '@abcdefghi')}")
            for step, same in groupby(b - a for a, b in pairwise(ys[start : start + 16])):
                count = len(list(same))
                lines[-1] += packed(step, "%JKLMNOPQR", "%jklmnopqr") + packed(count, " STUVWXYZs", "") * (
                    count > 1
                )
        assert read_spectrum(saved(block("\n".join(lines), len(ys), YFACTOR=1))).values == approx(ys)


def test_wavenumbers_absorbance_and_factors(saved):
    text = block(
        "2500, 100; 2000, 200", 2, "XYPOINTS=(XY..XY)", XUNITS="1/CM", YUNITS="ABSORBANCE", XFACTOR=10
    )
    spectrum = read_spectrum(saved(text))
    assert spectrum.nm == approx([400, 500]) and spectrum.values == approx([0.1, 0.01])


def test_blocks_go_by_their_titles(saved):
    link = "##TITLE= all\n##DATA TYPE= LINK\n"
    path = saved(link + block("400 1 2", 2, TITLE="absorbance of a") + block("400 3 4", 2, TITLE="b"))
    assert [each.values[0] for each in read_spectra(path).values()] == approx([0.01, 0.03])


def test_oceans_decimal_commas(saved):
    text = block("400,5, 12,5\n410,5, 25", 2, "XYPOINTS=(XY..XY)", YFACTOR=1, YUNITS="Transmission (%)")
    assert read_spectrum(saved(text)).at([400.5, 410.5]) == approx([0.125, 0.25])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (block("400 1 ? 3", 3), "left out 1 row"),
        (block("400 1 2 3", 3, FIRSTY=1), "FIRSTY is 1, but the data start at 0.01"),
        (block("400 1 2\n520 3", 3), ":11: this line starts at X = 520"),
    ],
)
def test_doubts_are_told(saved, text, message):
    with pytest.warns(InputWarning, match=message):
        read_spectrum(saved(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (block("400A0J0T\n420C1%Tl5"), ":11: the check value is 31"),
        (block("400 1 2 3"), "3 points, but NPOINTS is 6"),
        (block("400As99999999999"), "more points than NPOINTS"),
        (block("400A", 10**9), "more than 1,000,000 points"),
        (block("400 1 z"), ":10: 'z' is not"),
        (block("400 1 2", 2, FIRSTX="x"), ":6: .*FIRSTX"),
        (block("400 1 2", 2, XUNITS="1/CM", DATATYPE="RAMAN SPECTRUM"), "Raman"),
        (block("400 1 2", 2, XUNITS="HZ", DATATYPE="NMR SPECTRUM"), "not a spectrum of light"),
        (block("400 1 2", 2, XUNITS="1/CM"), "24390.2 to 25000 nm, lie outside"),
        (block("400,1", 1, "PEAK TABLE=(XY..XY)"), "peaks"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_spectrum(saved(text))


def test_a_digitised_curve_may_repeat_a_wavelength(saved):
    with pytest.warns(InputWarning, match="left out 1 row"):
        spectrum = read_spectrum(saved(block("400,1 410,2 410,2 420,3", 4, "XYPOINTS=(XY..XY)")))
    assert spectrum.values == approx([0.01, 0.02, 0.03])
