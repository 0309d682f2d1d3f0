"""A light's colour rendition and its CIE S 026 quantities, and where they are not valid."""

import math

import numpy as np

from renderer.analysis.measuring.report import Report, plain
from renderer.analysis.measuring.samples import Sample
from renderer.color.bundled import find_spectrum
from renderer.color.observer import LUMENS_PER_WATT, Observer, bundled_observer, cie_1931, tristimulus
from renderer.color.rendition import HOTTEST_REFERENCE_KELVIN, rendering_indices, tm30
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats, Spectrum

RENDITION_KEYS = ("Ra", "R9", "Ri", "Rf", "Rg", "hue_bins")
ALPHA_OPIC_KEYS = ("melanopic_edi", "melanopic_der", "alpha_opic")
RECEPTORS = ("s_cone_opic", "m_cone_opic", "l_cone_opic", "rhodopic", "melanopic")

_NEEDED_NM = (400.0, 700.0)  # TM-30's least range
_COARSEST_STEP_NM = 5.0  # of both standards
_NEGLIGIBLE = 0.01  # of the peak: a table that ends lower than this has lost no light
_NARROWEST_NM = 15.0  # standard deviation of the power; a Gaussian of 35 nm at half height
_CRI_TOLERANCE_UV = 0.0054  # CIE 13.3
_WHITE_DUV = 0.02


def _is_cut_short(spectrum: Spectrum, is_film: bool) -> bool:
    if not spectrum.nm.size:
        return False
    inside = np.array([spectrum.nm[0] > _NEEDED_NM[0], spectrum.nm[-1] < _NEEDED_NM[1]])
    # A film may have missed a line or a band beyond its range, however dark its ends are.
    lit = is_film | (spectrum.values[[0, -1]] > _NEGLIGIBLE * spectrum.values.max())
    return bool((inside & lit).any())


def _step_nm(spectrum: Spectrum) -> float:
    """The usual step of a table in the visible. A formula, which spans everything, has none."""
    nm = spectrum.nm
    if nm.size < 2 or (nm[0], nm[-1]) == (SHORTEST_NM, LONGEST_NM):
        return 0.0
    steps_nm = np.diff(nm)[(nm[1:] > _NEEDED_NM[0]) & (nm[:-1] < _NEEDED_NM[1])]
    return float(np.median(steps_nm)) if steps_nm.size else 0.0


def _spread_nm(sample: Sample) -> float:
    nm = np.arange(380.0, 781.0)
    power, first, second = sample.integrate(Observer(nm, np.vander(nm, 3, increasing=True)), None)
    return math.sqrt(max(second / power - (first / power) ** 2, 0)) if power > 0 else 0.0


def _why_no_rendition(sample: Sample, kelvin: float) -> str | None:
    if _spread_nm(sample) < _NARROWEST_NM:
        return "the light is one line or one narrow band"
    if math.isnan(kelvin):
        return "the light is too far from the Planckian locus to have a colour temperature"
    if kelvin > HOTTEST_REFERENCE_KELVIN:
        return f"there is no reference light above {HOTTEST_REFERENCE_KELVIN:.0f} K"
    return None


def _rendition(sample: Sample, kelvin: float, duv: float, notes: list[str]) -> Report:
    def light(observer: Observer) -> Floats:
        return sample.integrate(observer, None)

    indices, tm = rendering_indices(light, kelvin), tm30(light, kelvin)
    if indices.distance_uv > _CRI_TOLERANCE_UV:
        notes.append(
            f"Ra and R9 are less accurate: the light is {indices.distance_uv:.4f} in uv from its reference, "
            f"and CIE 13.3 allows {_CRI_TOLERANCE_UV}."
        )
    if abs(duv) > _WHITE_DUV:
        notes.append(f"Rf and Rg are meant for white light, and at a Duv of {duv:+.3f} this is tinted.")
    if (step_nm := _step_nm(sample.spectrum)) > 1.1 * _COARSEST_STEP_NM:
        notes.append(
            f"Colour rendition is approximate: the spectrum has steps of {step_nm:.3g} nm, and the standards "
            f"ask for {_COARSEST_STEP_NM:g} nm or less."
        )
    bins = None
    if math.isnan(tm.gamut):
        notes.append("No Rg: under so red a light, one of TM-30's hue bins has no sample.")
    else:
        bins = {"Rf": tm.local_fidelity, "chroma_shift": tm.chroma_shift, "hue_shift": tm.hue_shift}
        bins |= {"reference": tm.reference_points, "test": tm.test_points}
    return {
        "Ra": plain(indices.general),
        "R9": plain(indices.special[8]),
        "Ri": plain(indices.special),
        "Rf": plain(tm.fidelity),
        "Rg": plain(tm.gamut),
        "hue_bins": bins and {key: plain(values) for key, values in bins.items()},
    }


def _alpha_opic(sample: Sample, luminance: float) -> Report:
    receptors, d65 = bundled_observer("alpha-opic"), find_spectrum("D65")
    weighted = sample.integrate(receptors, None) / LUMENS_PER_WATT
    d65_w_per_lm = tristimulus(d65, receptors) / LUMENS_PER_WATT / tristimulus(d65, cie_1931())[1]
    per_lumen = 1 / luminance if luminance > 0 else math.nan
    quantities = {
        name: {
            "weighted": plain(watts),
            "edi": plain(watts / of_d65),
            "efficacy_mw_per_lm": plain(1000 * watts * per_lumen),
            "der": plain(watts / of_d65 * per_lumen),
        }
        for name, watts, of_d65 in zip(RECEPTORS, weighted, d65_w_per_lm, strict=True)
    }
    melanopic = quantities["melanopic"]
    return {"melanopic_edi": melanopic["edi"], "melanopic_der": melanopic["der"], "alpha_opic": quantities}


def light_quality(sample: Sample, luminance: float, kelvin: float, duv: float, notes: list[str]) -> Report:
    """What is not valid is None. `notes` gains the reason, and any doubt about the rest."""
    report = dict.fromkeys(RENDITION_KEYS) | _alpha_opic(sample, luminance)
    if _is_cut_short(sample.spectrum, is_film=sample.region is not None):
        first_nm, last_nm = sample.spectrum.nm[[0, -1]]
        notes.append(
            f"No colour rendition: it needs {_NEEDED_NM[0]:g}..{_NEEDED_NM[1]:g} nm, and the spectrum covers "
            f"{first_nm:g}..{last_nm:g} nm. The other figures count no light beyond that."
        )
    elif not luminance > 0:
        notes.append("No colour rendition: there is no visible light.")
    elif reason := _why_no_rendition(sample, kelvin):
        notes.append(f"No colour rendition: {reason}.")
    else:
        report |= _rendition(sample, kelvin, duv, notes)
    return report
