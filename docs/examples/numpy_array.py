"""The film's spectra as a NumPy array of rows, columns and wavelengths."""

from pathlib import Path
from typing import Unpack

import numpy as np

from renderer.errors import InputError
from renderer.files.writing import replacing
from renderer.film.options import Choices
from renderer.film.storage import StoredFilm

SUFFIX, ABOUT = ".npy", "a NumPy array"


def files_for(path: Path) -> list[Path]:
    return [path]


def write(path: Path, film: StoredFilm, **choices: Unpack[Choices]) -> list[Path]:
    if any(value is not None for value in choices.values()):
        raise InputError(f"{path}: a NumPy array holds the film as it is. Leave out the options.")
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.save(file, film.radiance)
    return [path]
