"""Reads the bundled tables in `spectra/`. Unlike users' files, they have one strict format."""

from functools import cache

import numpy as np

from renderer.color.spectrum import Floats
from renderer.files import data_folder


def names_in(folder: str) -> list[str]:
    """The tables in one folder of `spectra/`, as `read_columns` takes them."""
    return sorted(f"{folder}/{path.stem}" for path in (data_folder("spectra") / folder).glob("*.csv"))


@cache
def read_columns(table: str) -> tuple[Floats, dict[str, Floats]]:
    """The wavelengths in nm, and the other columns by heading. They are shared, and so read-only."""
    text = (data_folder("spectra") / f"{table}.csv").read_text(encoding="utf-8")
    headings, *rows = (line.split(",") for line in text.splitlines() if not line.startswith("#"))
    columns = np.array(rows, dtype=np.float64).T.copy()
    columns.setflags(write=False)
    return columns[0], dict(zip(headings[1:], columns[1:], strict=True))
