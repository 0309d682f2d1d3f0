from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from renderer.color.spectrum_file import read_ior, read_spectrum
from renderer.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::renderer.errors.InputWarning")

CURVE = ([400, 550.5], [0.25, 0.5])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "lamp.csv"

    def read(text, column=None, reader=read_spectrum):
        path.write_text(text, encoding="utf-8")
        spectrum = reader(path, column)
        assert not spectrum.zero_outside
        return spectrum.nm.tolist(), spectrum.values.tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "400,0.25\n550.5,0.5",
        "  400   .25\n\n  550.5 \t 5E-1  # peak\n",
        "400,0 0,25\n550,5 0,5\n",
        "nm,18% grey\n400,0.25\n550.5,0.5\n",
        "sep=;\nWellenlänge;Wert\n400;0,25;\n;;\n550,5;0,5;\n",
        '"nm","value"\n"400","0,25"\n"550,5","0,5"\n',
        "Lamp 7, measured on 2024-01-02\n\nnm, value\n550.5, 0.5\n400, 0.25\n",
        ",,\n,nm,value\n,400,0.25\n,550.5,0.5\n",
        "value,wavelength\n0.25,400\n0.5,550.5\n",
        "Wavelength (µm)  Relative power\n0.4 0.25\n0.5505 0.5\n",
        "# wavelength [Å], value\n4000,0.25\n5505,0.5\n",
        "Wavelength,Power\nÅ,W\n4000,0.25\n5505,0.5\n",
        "nm,R\n400,25%\n550.5,50 %\n",
        "nm,value,note\n400,0.25,start\n550.5,0.5,\n",
        "nm,3200\n400,0.25\n550.5,0.5\n",
    ],
)
def test_ordinary_forms(read, text):
    assert read(text) == CURVE


def test_thousands_where_the_decimal_mark_is_clear(read):
    assert read("400\t1,250.5\n1,100\t0.5\n") == ([400, 1100], [1250.5, 0.5])
    assert read("400;1.250,5\n1.100;0,5\n") == ([400, 1100], [1250.5, 0.5])
    assert read("400;1,517\n500;1,512\n") == ([400, 500], [1.517, 1.512])


@pytest.mark.parametrize("column", ["dark skin", "Dark_Skin", 3, "3"])
def test_choosing_a_column(read, column):
    assert read("nm,red,Dark skin (1)\n400,n/a,0.25\n550.5,1,0.5\n", column) == CURVE


@pytest.mark.parametrize("text", ["400,25\n550.5,50", "nm,R (%)\n400,25\n550.5,50", "400,25%\n550.5,50%"])
def test_percentages_are_divided_once(read, text):
    assert read(text, reader=partial(read_spectrum, percent=True)) == CURVE


def test_inferences_are_told(read):
    with pytest.warns(InputWarning, match="read as micrometres"):
        assert read("0.4\t0.25\n0.5505\t0.5\n") == CURVE
    with pytest.warns(InputWarning, match="divided by 100"):
        assert read("nm,R (%),unused\n400,25,\n550.5,50,\n") == CURVE
    with pytest.warns(InputWarning, match=r"lamp\.csv:3: left out 1"):
        assert read("nm,a,b\n400,1,0.25\n450,1,\n550.5,1,0.5\n", "b") == CURVE


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("", None, ": there is no table"),
        ("nm,value\n532,1\n", None, r":2: one row.*lines = \[\[532, 1\]\]"),
        ("nm,red,green\n400,1,2\n500,1,2\n", None, r": there are several.*'red' \(2\), 'green' \(3\)"),
        ("nm,red,green\n400,1,2\n500,1,2\n", "gren", ": no column.*Did you mean 'green'"),
        ("nm,red,red\n400,1,2\n500,1,2\n", "red", ": more than one"),
        ("nm,1,2\n400,1,2\n500,1,2\n", 2, ": column 2 could be a position or a heading"),
        ("400,1\n500,1\n", 1, ": there are no values in column 1"),
        ("400,1\n450,NaN\n500,1\n", None, ":2: 'NaN' is not a finite number"),
        ("400,1\n450,1e999\n500,1\n", None, ":2: '1e999' is not a finite number"),
        ("nm,value\nn/a,1\n450,1\n500,1\n", None, ":2: 'n/a' is not"),
        ("400,1\n#DIV/0!,1\n500,1\n", None, ":2: '#DIV/0!' is not"),
        ("4OO,1\n450,1\n500,1\n", None, ":1: '4OO' is not"),
        ("400,1\n410,1\n420 1\n430,1\n", None, ":3: this is not a row of numbers"),
        ("400,1\n4500,1\n500,1\n550,1\n", None, ":3: the wavelength 500 follows 4500"),
        ("400,1\n400,2\n500,1\n", None, ":2: the wavelength 400 follows 400"),
        ("400,0,25\n450,1\n", None, ":2: .*decimal commas"),
        ("400\t1,250\n500\t2,500\n", None, ":1: '1,250' could mean 1.250 or 1250"),
        ("400\t0.5\n500\t0,25\n", None, ":2: '0,25' is not"),
        ("4000,1\n7000,1\n", None, ": cannot tell"),
        ("1.6,1\n3.1,1\n", None, ": cannot tell"),
        ("Energy (keV),value\n0.6,1\n3.1,1\n", None, ": cannot tell"),
        ("nm,value\n0.4,1\n0.7,1\n", None, ": the wavelengths, 0.4 to 0.7 nm, lie outside"),
    ],
)
def test_refusals_name_the_file_the_line_and_the_cause(read, text, column, message):
    with pytest.raises(InputError, match=rf"lamp\.csv{message}"):
        read(text, column)


@pytest.mark.parametrize(
    "text", ["wl,n,k\n0.4,1.53,0\n0.7,1.51,0\n", "wl,n\n0.4,1.53\n0.7,1.51\n\nwl,k\n0.4,1e-9\n"]
)
def test_an_index_is_the_column_n(read, text):
    assert read(text, reader=read_ior) == ([400, 700], [1.53, 1.51])


def test_an_impossible_index(read):
    with pytest.raises(InputError, match=":2: 151 is not a refractive index"):
        read("400,1.53\n700,151\n", reader=read_ior)


@settings(derandomize=True, deadline=None)
@given(
    curve=st.dictionaries(st.integers(2010, 9999), st.floats(-1, 1e9), min_size=2, max_size=8),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    form=st.sampled_from([".6f", ".9e"]),
    heading=st.booleans(),
    falling=st.booleans(),
)
def test_any_curve_in_any_dialect(read, curve, dialect, form, heading, falling):
    separator, mark = dialect
    rows = [(f"{tenths / 10}", f"{curve[tenths]:{form}}") for tenths in sorted(curve, reverse=falling)]
    text = "\n".join(separator.join(row).replace(".", mark) for row in [("nm", "value")] * heading + rows)
    assert np.transpose(read(text)).tolist() == sorted([float(nm), float(value)] for nm, value in rows)


@pytest.mark.filterwarnings("ignore::renderer.errors.InputWarning")
@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    pieces=st.lists(st.sampled_from([*',;\t \n\n"#%.-e', "400", "550", "0.5", "nm", "400,1\n", "500,2\n"]))
)
def test_any_text_gives_a_curve_or_a_message(read, pieces):
    try:
        nm, values = read("".join(pieces))
    except InputError as error:
        assert "lamp.csv" in str(error)
    else:
        assert len(nm) > 1 and np.all(np.diff(nm) > 0) and np.isfinite(values).all()
