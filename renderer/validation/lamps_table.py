"""The colour rendition and the melanopic efficacy of four CIE lamps."""

from renderer.analysis.measuring import measure
from renderer.validation.results import Check, Section
from renderer.validation.rig import film_of, sky

# Ra, Rf, Rg, and the melanopic efficacy of luminous radiation in mW/lm.
LAMPS = {
    "D65": (100.0, 100.0, 100.0, 1.3262),
    "F2": (64.2, 70.1, 86.4, 0.7558),
    "F11": (82.9, 80.0, 101.1, 0.7474),
    "LED-B3": (84.8, 85.3, 97.9, 0.8389),
}
_INDEX_TOLERANCE, _EFFICACY_TOLERANCE = 0.3, 0.003


def colour_rendition() -> Section:
    method = (
        "Each lamp's table is measured, and so is a render in which it fills the view. The expected values "
        "come from sums at 5 nm, where spectray integrates between the table's rows."
    )
    section = Section("Colour rendition", method)
    for lamp, (*indices, efficacy) in LAMPS.items():
        for name, report in (
            (lamp, measure(lamp)),
            (f"{lamp} rendered", measure(film_of(lights=[sky(lamp)]))),
        ):
            found = report["alpha_opic"]["melanopic"]["efficacy_mw_per_lm"]
            section.checks += [
                Check(
                    f"{name}: Ra, Rf, Rg",
                    indices,
                    [report[key] for key in ("Ra", "Rf", "Rg")],
                    _INDEX_TOLERANCE,
                ),
                Check(f"{name}: melanopic mW/lm", efficacy, found, _EFFICACY_TOLERANCE, "relative"),
            ]
    return section
