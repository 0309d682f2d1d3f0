"""Opens a photometric file, whose contents tell its format, and names the bundled ones."""

import warnings
from pathlib import Path

from renderer.errors import InputError, InputWarning
from renderer.files import data_folder
from renderer.files.text import decode_export, read_bytes
from renderer.scene.luminaires.eulumdat import read_eulumdat
from renderer.scene.luminaires.ies import TILT_LINE, read_ies
from renderer.scene.luminaires.photometry import Photometry

_MOST_BYTES = 32 * 2**20


def bundled_profiles() -> dict[str, Path]:
    return {path.stem: path for path in sorted((data_folder("spectra") / "luminaires").glob("*.ies"))}


def read_photometry(path: Path) -> Photometry:
    def read_beside(name: str) -> list[str] | None:
        # These names were written under DOS, in any case and perhaps with a folder.
        wanted = name.replace("\\", "/").rpartition("/")[2].casefold()
        found = [each for each in path.parent.iterdir() if each.name.casefold() == wanted and each.is_file()]
        return _lines(min(found)) if found else None

    lines = _lines(path)
    try:
        if not any(line.strip() for line in lines):
            raise InputError("this file is empty.")
        if any(map(TILT_LINE.match, lines)):
            return read_ies(lines, read_beside)
        has_indicators = len(lines) > 3 and all(line.strip().isdigit() for line in lines[1:4])
        if has_indicators or path.suffix.lower() == ".ldt":
            return read_eulumdat(lines)
        raise InputError("this is neither IES LM-63, which has a line that starts with TILT=, nor EULUMDAT.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _lines(path: Path) -> list[str]:
    if path.is_file() and path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path}: a photometric file can be at most {_MOST_BYTES >> 20} MiB.")
    data = read_bytes(path).replace(b"\r\r\n", b"\n")  # line ends that were converted twice
    if data.startswith(b"PK\x03\x04"):
        raise InputError(f"{path}: this is an archive, such as ZIP or GLDF. Unpack its .ies or .ldt file.")
    with warnings.catch_warnings():
        # Only numbers are used, and they are the same in every code page.
        warnings.simplefilter("ignore", InputWarning)
        return decode_export(data, str(path)).split("\n")
