"""Lens files by others, against the reports that Zemax wrote of them.

They are not ours to ship. Set SPECTRAY_LENS_FILES to a copy of github.com/nzhagen/LensLibrary.
"""

import os
import re
from pathlib import Path

import pytest
from pytest import approx

from renderer import InputError, InputWarning
from renderer.scene.optics.zmx import read_zmx

FOLDER = os.environ.get("SPECTRAY_LENS_FILES")


@pytest.mark.thorough
@pytest.mark.skipif(not FOLDER, reason="SPECTRAY_LENS_FILES is not set")
@pytest.mark.filterwarnings("error::renderer.InputWarning")
def test_focal_lengths_are_those_of_zemaxs_reports():
    reports, compared = {path.stem: path for path in Path(FOLDER).rglob("*.txt")}, 0
    for path in Path(FOLDER).rglob("*.zmx"):
        try:
            lens = read_zmx(path)
        except (InputError, InputWarning):  # it is not supported, or a glass had to be guessed
            continue
        data = reports[path.stem].read_bytes() if path.stem in reports else b""
        text = data.decode("utf-16" if data.startswith(b"\xff\xfe") else "latin-1")
        found = [
            re.search(rf"{key}[^:\n]*:\s*(\S+)", text)
            for key in ("Effective Focal Length", "Primary Wavelength")
        ]
        if all(found):
            focal_length_mm, primary_um = (float(match[1]) for match in found)
            assert 1000 * lens.focal_length_m(1000 * primary_um) == approx(focal_length_mm, rel=2e-5), (
                path.name
            )
            compared += 1
    assert compared >= 10
