"""A stated unit is converted and told, and a file's own figures are held against the result."""

import numpy as np
import pytest
from pytest import approx
from scipy.constants import N_A, c, e, h, k

from renderer.color.spectrum_file import read_spectra, read_spectrum
from renderer.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::renderer.errors.InputWarning")

NM = np.arange(400.0, 701, 20)
PHOTON_J = h * c / (NM * 1e-9)


def table(heading, xs, ys):
    ys = np.broadcast_to(ys, xs.shape)
    return heading + "\n" + "".join(f"{x:.12g},{y:.12g}\n" for x, y in zip(xs, ys, strict=True))


@pytest.mark.parametrize(
    ("heading", "plain", "told"),
    [
        ("Photon flux (µmol/m²/s/nm)", 2e-6 * N_A * PHOTON_J, "photons to watts"),
        ("E [umol m-2 s-1 nm-1]", 2e-6 * N_A * PHOTON_J, "photons to watts"),
        ("µE/m2/s/nm", 2e-6 * N_A * PHOTON_J, "photons to watts"),
        ("mol/m2/day/nm", 2 * N_A * PHOTON_J / 86400, "photons to watts"),
        ("Flux (photons/cm2/s/nm)", 2e4 * PHOTON_J, "photons to watts"),
        ("10^14 quanta s-1 cm-2 nm-1", 2e18 * PHOTON_J, "photons to watts"),
        ("FLUX (UMOL/M2/S/NM)", 2e-6 * N_A * PHOTON_J, "photons to watts"),
        ("E (MW M-2 NM-1)", 0.002, "multiplied"),
        ("LEVEL (DBM)", 10**0.2 / 1000, "decibels"),
        ("Photon counts", 2 * 560 / NM, "relative power"),
        ("Level (dBm)", 10**0.2 / 1000, "decibels"),
        ("PSD (dBm/0.1nm)", 10**0.2 / 100, "decibels"),
        ("Transmission (dB)", 10**0.2, "decibels"),
        ("Insertion loss (dB)", 10**-0.2, "a loss in decibels"),
        ("Attenuation (dB/km)", 2 * np.log(10) / 1e4, "1/m"),
        ("Absorption coefficient (1/cm)", 200, "1/m"),
        ("Absorbance", 0.01, "absorbance"),
        ("Abs", 0.01, "absorbance"),
        ("OD", 0.01, "absorbance"),
        ("log(1/R)", 0.01, "absorbance"),
        ("Absorbance (mAU)", 10**-0.002, "absorbance"),
        ("Flux (erg/s/cm2/Å)", 0.02, "multiplied"),
        ("E (10^-3 W/m2/nm)", 0.002, "multiplied"),
        ("E (W/m3)", 2e-9, "multiplied"),
        ("E (W/m2/5nm)", 0.4, "multiplied"),
        ("Molar absorptivity (L/mol/cm)", 2, "not converted"),
        ("Energy (mJ/cm2)", 2, "not converted"),
    ],
)
def test_units_of_values(saved, heading, plain, told):
    with pytest.warns(InputWarning, match=told):
        spectrum = read_spectrum(saved(table(f"nm,{heading}", NM, 2)))
    assert spectrum.values / plain == approx(1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "heading",
    ["Counts", "Abs. irradiance", "Quantum efficiency", "e-/photon", "Dye 5 umol/L", "Wood", "ABS plastic",
     "60 mW laser at 532 nm", "W/m2/nm", "W m-2 nm-1", "Tile (2)", "Log cabin", "Photon 3 torch"],
)  # fmt: skip
def test_names_are_not_units(saved, heading):
    assert read_spectrum(saved(table(f"nm,{heading}", NM, 2))).values == approx(2)


@pytest.mark.parametrize(
    ("unit", "heading", "joules"),
    [("eV", "Energy (eV)", e), ("cm-1", "Wavenumber (cm-1)", 100 * h * c), ("THz", "f / THz", 1e12 * h)],
)
def test_plancks_law_is_the_same_over_any_axis(saved, unit, heading, joules):
    occupation = 1 / np.expm1(PHOTON_J / (k * 3000))
    per_nm = 2 * h * c**2 / (NM * 1e-9) ** 5 * occupation * 1e-9
    per_unit = 2 * PHOTON_J**3 / (h**3 * c**2) * occupation * joules
    with pytest.warns(InputWarning, match="to one per nanometre"):
        light = read_spectrum(saved(table(f"{heading},L (W/m2/sr/{unit})", PHOTON_J / joules, per_unit)))
    assert light.nm == approx(NM) and light.values == approx(per_nm)
    # A fraction is no density.
    for text, given in ((f"{heading},Reflectance", None), ("x,y", unit)):
        assert read_spectrum(saved(table(text, PHOTON_J / joules, NM / 1e3)), unit=given).values == approx(
            NM / 1e3
        )
    with pytest.warns(InputWarning, match="no Jacobian"):
        read_spectrum(saved(table(f"{heading},Intensity", PHOTON_J / joules, 1)))


@pytest.mark.parametrize("heading", ["Wavelength (m),R", "lambda/m,R", "", "Wavelength,R\nm,-"])
def test_metres(saved, heading):
    with pytest.warns(InputWarning, match="converted metres"):
        assert read_spectrum(saved(table(heading, NM * 1e-9, 0.5))).nm == approx(NM)


def test_a_line_may_state_the_axis(saved):
    assert read_spectrum(saved(table("XUNITS,1/CM\nXYDATA", 1e7 / NM, 1))).nm == approx(NM)


def test_an_option_that_contradicts_the_file_is_told(saved):
    with pytest.warns(InputWarning, match="says nanometres, but it was read in angstroms"):
        read_spectrum(saved(table("nm,R", 10 * NM, 1)), unit="angstrom")
    with pytest.warns(InputWarning, match="despite 'Absorbance'"):
        assert read_spectrum(saved(table("nm,Absorbance", NM, 2)), percent=True).values == approx(0.02)


@pytest.mark.parametrize(
    ("heading", "message"),
    [("Raman shift (cm-1),I", "Raman"), ("Energy (keV),I", "cannot tell"), ("Wavelength (pm),I", "in pm")],
)
def test_axes_that_are_refused(saved, heading, message):
    with pytest.raises(InputError, match=message):
        read_spectrum(saved(table(heading, NM, 1)))


@pytest.mark.parametrize(
    ("header", "plain"),
    [
        ("Jaz Absolute Irradiance File\n+++\nUser: jaz", 0.02),
        ('"FILE:A"\n"REM: LAMP   (QNTM)"', 2e-6 * N_A * PHOTON_J),
        ("Mode/Unit-->,Irradiance[?Watt/cm?]\nWavelength[nm],lamp", 0.02),
        ("Technique,Absorbance\nWavelength,Processed", 0.01),
        ("Technique,Absorbance\nWavelength,Transmittance", 2),
    ],
)
def test_a_header_may_imply_the_unit(saved, header, plain):
    assert read_spectrum(saved(table(header, NM, 2))).values / plain == approx(1)


def test_each_table_has_its_own_unit(saved):
    watts = table("Irradiance [uW/cm2/nm]\nTime,noon\n[nm],", NM, 100)
    photons = table("Irradiance [uE/m2/s/nm]\nTime,noon\n[nm],", NM, 1e6 / N_A / PHOTON_J)
    first, second = read_spectra(saved(watts + photons)).values()
    assert first.values == approx(1) and second.values == approx(1)


def test_a_meters_own_figures(saved):
    nm = np.arange(380.0, 781, 10)  # 1 W/m2/nm throughout is 72,980 lx
    for heading in ("nm,E (mW/m2/nm)", "nm,E"):
        with pytest.warns(InputWarning, match="own lux figure is 500, but its spectrum gives"):
            read_spectrum(saved(table(f"Illuminance [lx],500\n{heading}", nm, 1)))
    with pytest.warns(InputWarning, match="read as umol/m2/s/nm.*PPFD"):
        assert read_spectrum(saved(table("PPFD,300\nnm,E", nm, 1))).at(NM) == approx(1e-6 * N_A * PHOTON_J)
