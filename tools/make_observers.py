"""Write the observers in `spectra/` whose tables no Python package carries.

Usage: `python tools/make_observers.py RAWTOACES_DATA CIE_a-opic_action_spectra.csv`. The first is a clone of
github.com/AcademySoftwareFoundation/rawtoaces-data, and the second is at doi.org/10.25039/CIE.DS.vqqhzp5a.
"""

import json
import sys
from pathlib import Path

import numpy as np

SPECTRA = Path(__file__).parent.parent / "spectra"
CAMERAS = {
    "arri-d21": "ARRI_D21",
    "canon-5d-mark-ii": "Canon_EOS_5D_Mark_II",
    "canon-r5": "Canon_EOS_R5",
    "fujifilm-x-t4": "Fujifilm_X-T4",
    "nikon-d5100": "Nikon_D5100",
    "nikon-d850": "Nikon_D850",
    "sony-a7-iii": "Sony_ILCE-7M3",
}
# As the CIE's metadata gives them, to check a copy by.
ALPHA_OPIC_SUMS = (232580, 55.20481795993, 101.93985505123, 119.6121622561, 97.0733041, 87.6753991157421)


def write(
    name: str, title: str, source: str, unit: str, licence: str, heading: str, rows: np.ndarray
) -> None:
    lines = [f"# {title}", f"# Source: {source}", f"# Unit: {unit}", f"# Licence: {licence}", heading]
    lines += [",".join(f"{value:.6g}" for value in row) for row in rows]
    path = SPECTRA / "observers" / f"{name.replace('-', '_')}.csv"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def write_cameras(clone: Path) -> None:
    for name, stem in CAMERAS.items():
        record = json.loads((clone / "data" / "camera" / f"{stem}_380_780_5.json").read_text("utf-8"))
        header, data = record["header"], record["spectral_data"]
        assert header["license"] == "Apache-2.0" and data["index"]["main"] == ["R", "G", "B"]
        authors = ", ".join(
            dict.fromkeys(filter(None, (header["document_creator"], header.get("laboratory"))))
        )
        write(
            name,
            f"The spectral sensitivities of the {header['manufacturer']} {header['model']}",
            f"{authors}, by way of the Academy Software Foundation's rawtoaces-data; rounded to six digits",
            "relative sensitivity to energy",
            "Apache-2.0, in licences/rawtoaces-data.txt",
            "nm,R,G,B",
            np.array([[float(nm), *values] for nm, values in data["data"]["main"].items()]),
        )
    (SPECTRA / "licences" / "rawtoaces-data.txt").write_bytes((clone / "LICENSE").read_bytes())


def write_alpha_opic(table: Path) -> None:
    rows = np.nan_to_num(np.genfromtxt(table, delimiter=",", encoding="utf-8-sig"))
    np.testing.assert_allclose(rows.sum(axis=0), ALPHA_OPIC_SUMS, rtol=1e-9)
    write(
        "alpha-opic",
        "CIE alpha-opic action spectra",
        "CIE S 026:2018, Table 2, doi:10.25039/CIE.DS.vqqhzp5a; with 0 where that has no value",
        "relative sensitivity to energy; each is 1 at its peak",
        "CC BY-SA 4.0 (creativecommons.org/licenses/by-sa/4.0), International Commission on Illumination",
        "nm,s_sc,s_mc,s_lc,s_rh,s_mel",
        rows,
    )


if __name__ == "__main__":
    write_cameras(Path(sys.argv[1]))
    write_alpha_opic(Path(sys.argv[2]))
