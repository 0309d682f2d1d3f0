"""CxF, Spectra Vista and Excel files, and damage to files of every structured format."""

import zipfile

import numpy as np
import openpyxl
import pytest
from pytest import approx

from renderer.color.spectrum_file import read_ior, read_spectra, read_spectrum
from renderer.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::renderer.errors.InputWarning")

CXF = """<cc:CxF xmlns:cc="http://colorexchangeformat.com/CxF3-core"><cc:Resources>
<cc:Object Name="grey %"><cc:ColorCIELab ColorSpecification="a"><cc:L>49.5</cc:L><cc:A>0</cc:A><cc:B>0</cc:B>
</cc:ColorCIELab><cc:ReflectanceSpectrum ColorSpecification="a">0.18 0.18 0.18</cc:ReflectanceSpectrum>
</cc:Object><cc:Object Name="ink">
<cc:ReflectanceSpectrum StartWL="380" ColorSpecification="a">0.1 0.2</cc:ReflectanceSpectrum>
<cc:CustomSpectrum Name="M1"><cc:SpectralPoint WL="600">0.6</cc:SpectralPoint>
<cc:SpectralPoint WL="450.5">0.4</cc:SpectralPoint></cc:CustomSpectrum></cc:Object>
<cc:ColorSpecification Id="a"><cc:Illuminant>D50</cc:Illuminant><cc:Observer>2_Degree</cc:Observer>
<cc:WavelengthRange StartWL="400" Increment="20"/></cc:ColorSpecification></cc:Resources></cc:CxF>"""
SIG = """/*** Spectra Vista SIG Data ***/
integration= 330.0, 30.0, 10.0
units= Radiance, Radiance
data=
400.5  200.0  20.0  10.00
990.0  200.0  40.0  20.00
1010.0  200.0  60.0  30.00
975.0  100.0  35.0  35.00
1020.0  100.0  40.0  40.00
"""
JCAMP = "##TITLE=a\n##XUNITS=NM\n##FIRSTX=400\n##LASTX=450\n##NPOINTS=6\n"
JCAMP += "##XYDATA=(X++(Y..Y))\n400A0J0T\n420C0%Tl5\n"
AGF = "NM A 2 0 1.5168 64.17\nCD 1.0396 0.006 0.2318\n0.02 1.0105 103.56\nLD 0.3 2.5\n"


@pytest.mark.filterwarnings("error")
def test_cxf(saved):
    spectra = {name: [*each.nm, *each.values] for name, each in read_spectra(saved(CXF)).items()}
    assert spectra == {
        "grey %": [400, 420, 440, 0.18, 0.18, 0.18],
        "ink a": [380, 400, 0.1, 0.2],
        "ink M1": [450.5, 600, 0.4, 0.6],
    }
    with pytest.warns(InputWarning, match="own Lab under D50 is 60.0 0.0 0.0, but its spectrum gives 49.5"):
        read_spectrum(saved(CXF.replace("49.5", "60")), "grey %")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CXF.replace(' Increment="20"', ""), ":3: this spectrum has no wavelengths"),
        ("<CxF><Object/></CxF>", "no spectra"),
        ('<!DOCTYPE CxF [<!ENTITY a "1">]>' + CXF, "XML entities"),
        ('<!DOCTYPE CxF SYSTEM "a.dtd"><CxF>&a;</CxF>', "XML entities"),
        ("<!DOCTYPE html><p>404", "web page"),
        ('{\n"nm": [\n400,\n500]}', "JSON"),
        (SIG.replace("  20.00", ""), ":6: each row needs 4"),
        (SIG.replace("990.0", "399.0"), "must rise"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_spectrum(saved(text))


def test_spectra_vista(saved):
    with pytest.warns(InputWarning, match=":8: left out 1 row.* overlap"):
        spectrum = read_spectrum(saved(SIG))
    assert spectrum.nm == approx([400.5, 990, 1010, 1020]) and spectrum.values == approx([0.1, 0.2, 0.3, 0.4])
    with pytest.warns(InputWarning, match="own units"):
        assert read_spectrum(saved(SIG), "target").values[0] == 20


@pytest.fixture
def workbook(tmp_path):
    def workbook(number_format=None, **sheets):
        book = openpyxl.Workbook()  # its first sheet stays empty
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell in sheet["B"] if number_format else ():
                cell.number_format = number_format
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def test_a_sheet_with_notes_beside_its_table(workbook):
    notes = [["Item #", "F-10"], [None, None], ["Thickness", 3], ["Made", None], [2021, None], [None, None]]
    rows = [[*note, 400 + 50 * i, 1.125 * i] for i, note in enumerate(notes)]
    path = workbook(About=[["Filters"]], Data=[[None, None, "Wavelength (nm)", "% Transmission"], *rows])
    spectrum = read_spectrum(path)
    assert spectrum.nm == approx(range(400, 651, 50)) and spectrum.values == approx(np.arange(6) * 0.01125)


@pytest.mark.parametrize(
    ("number_format", "values"), [("0%", [0.25, 0.5]), ('0"%"', [25, 50]), (None, ["25,0", 50.0])]
)
def test_percent_is_divided_once_however_a_cell_shows_it(workbook, number_format, values):
    path = workbook(number_format, A=[["nm", "R (%)"], [400, values[0]], [700, values[1]]])
    assert read_spectrum(path).values == approx([0.25, 0.5])


def test_sheets_are_chosen_like_columns(workbook):
    path = workbook(
        Warm=[["nm", "E"], [400, 1], [700, 2]], Cool=[["nm", "E"], *([nm, 3] for nm in range(400, 500))]
    )
    with pytest.raises(InputError, match=r"'Warm: E' \(2\), 'Cool: E' \(4\)"):
        read_spectrum(path)
    assert [read_spectrum(path, name).values[0] for name in ("warm", "Cool: E")] == [1, 3]


def test_an_index_along_a_row(workbook):
    assert read_ior(workbook(A=[["nm", 400, 500, 700], ["n", 1.53, 1.52, 1.51]])).at(500) == 1.52


def test_workbooks_that_are_refused(workbook):
    with pytest.raises(InputError, match="formulas have no saved results"):
        read_spectrum(workbook(A=[[400, "=1/2"], [700, "=1/4"]]))
    with pytest.raises(InputError, match=r"book.xlsx\[A\]:2: '#DIV/0!'"):
        read_spectrum(workbook(A=[[400, 1], [500, "#DIV/0!"], [600, 1]], B=[["notes"]]))
    path = workbook(A=[[400, 1], [700, 1]])
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/more.xml", '<!DOCTYPE a [<!ENTITY b "1">]><a/>'.encode("utf-16"))
    with pytest.raises(InputError, match="XML entities"):
        read_spectrum(path)


def test_damage_gives_a_curve_or_a_message(workbook, tmp_path):
    random = np.random.default_rng(5)
    book = workbook(A=[[400, 1], [700, 1]]).read_bytes()
    for data in [CXF.encode(), SIG.encode(), JCAMP.encode(), AGF.encode()] * 80 + [book] * 20:
        at, length = random.integers(len(data)), random.choice([0, 1, 3, 30])
        stray = random.choice([*'\n, "#=-.?0e%s', "9e999", "nan"]).encode()
        (path := tmp_path / "damaged").write_bytes(data[:at] + stray + data[at + length :])
        try:
            spectra = [read_ior(path)] if data.startswith(b"NM") else read_spectra(path).values()
        except InputError as error:
            assert "damaged" in str(error)
        else:
            assert all(np.all(np.diff(each.nm) > 0) and np.isfinite(each.values).all() for each in spectra)


def test_names_may_stand_above_a_block_of_facts(workbook):
    facts = [["Glass", "A1", "B2"], ["factor", 0.91, 0.92], ["thickness", 1, 2], ["nm"]]
    assert read_spectrum(workbook(A=[*facts, [400, 0.1, 0.2], [700, 0.3, 0.4]]), "B2").at(700) == 0.4
