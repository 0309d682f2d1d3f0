import re

import pytest
from pytest import approx

from renderer.schema.faults import Fault
from renderer.schema.file_context import FileContext
from renderer.schema.ior import build_ior
from renderer.schema.spectrum_grammar import SPECTRUM, build_spectrum

pytestmark = pytest.mark.filterwarnings("ignore::renderer.errors.InputWarning")


@pytest.fixture
def context(tmp_path):
    return FileContext(tmp_path, (380, 780))


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("ref.csv", '{ file = "ref.csv" }'),
        ("6500 K", "{ daylight = 6500 }"),
        ("532nm", "{ peak = 532, fwhm = 20 }"),
        ("50%", "the fraction 0.5"),
    ],
)
def test_a_name_that_is_none_gets_the_form_that_was_meant(context, name, form):
    with pytest.raises(Fault) as caught:
        build_spectrum(name, "fraction", context)
    assert form in caught.value.message


def test_so_does_a_glass_file(context):
    with pytest.raises(Fault) as caught:
        build_ior("bk7.yml", context)
    assert re.search('file = "bk7.yml"', caught.value.message)


@pytest.mark.parametrize(("use", "value"), [("fraction", 0.01), ("absorbed", 0.99), ("amount", 2)])
def test_absorbance_suits_its_use(context, saved, use, value):
    form = SPECTRUM.read({"file": saved("eV,Absorbance\n2,2\n3,2\n").name, "unit": "eV"})
    assert build_spectrum(form, use, context).at(500) == approx(value)
    assert bool(context.warnings) == (use != "fraction")
