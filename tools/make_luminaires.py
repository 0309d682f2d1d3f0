"""Writes the profiles in spectra/luminaires. They are formulas, not measurements."""

import textwrap
from pathlib import Path

import numpy as np

from renderer.scene.luminaires.goniometry import type_c

FOLDER = Path(__file__).parents[1] / "spectra" / "luminaires"
GAMMA_DEG = np.arange(0, 91, 2.5)


def fading(gamma_deg, start_deg, end_deg):
    inward = np.clip((end_deg - gamma_deg) / (end_deg - start_deg), 0, 1)
    return inward**2 * (3 - 2 * inward)


def downlight(gamma_deg, c_deg):
    """A beam of 36 degrees, with the faint ring and the cut-off that a reflector gives."""
    beam, ring = 0.5 ** (gamma_deg / 17.3) ** 2, 0.1 * np.exp(-(((gamma_deg - 40) / 5) ** 2))
    return (beam + ring + 0.05) * fading(gamma_deg, 45, 55) + 0 * c_deg


def wall_washer(gamma_deg, c_deg):
    """Throws its light towards C0, most of it steeply, for the foot of the wall."""
    gamma, c = np.radians(gamma_deg), np.radians(c_deg)
    throw_deg = np.degrees(np.arctan2(np.sin(gamma) * np.cos(c), np.cos(gamma)))
    across = np.exp(-(((throw_deg - 22) / np.where(throw_deg < 22, 18, 36)) ** 2))
    along = (1 - (np.sin(gamma) * np.sin(c)) ** 2) ** 1.5
    return (across * along + 0.02) * fading(gamma_deg, 70, 90)


def write(name, description, shape, c_deg, flux_lm):
    candela = shape(GAMMA_DEG, c_deg[:, None])
    candela *= flux_lm / type_c(GAMMA_DEG, c_deg, candela, []).flux_lm
    header = [
        "IESNA:LM-63-2002",
        "[TEST] None: computed by tools/make_luminaires.py",
        "[TESTLAB] None",
        "[ISSUEDATE] 2026",
        "[MANUFAC] spectray",
        f"[LUMINAIRE] {description}",
        "TILT=NONE",
        f"1 -1 1 {len(GAMMA_DEG)} {len(c_deg)} 1 2 0 0 0",
        "1 1 0",
    ]
    rows = (" ".join(f"{value:g}" for value in row.round(1)) for row in (GAMMA_DEG, c_deg, *candela))
    lines = [*header, *(textwrap.fill(row, 110) for row in rows), ""]
    (FOLDER / f"{name}.ies").write_text("\n".join(lines), encoding="ascii")


if __name__ == "__main__":
    write("downlight", "A downlight of 1000 lm, with a beam of 36 degrees", downlight, np.zeros(1), 1000)
    write("wall-washer", "A wall washer of 1500 lm, towards C0", wall_washer, np.arange(0, 181, 10.0), 1500)
