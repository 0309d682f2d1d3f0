"""The one place where users' text files are decoded."""

import codecs
import re
import warnings
from contextlib import suppress
from pathlib import Path

from renderer.errors import InputError, InputWarning, suggest

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)
# Spectrometer software leaves the rest of a C string's buffer at the end of a line.
_PADDING = re.compile(r"(?<=[^\x00])\x00++(?=[\r\n]|\Z)")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_EXPORT_WORDS = re.compile(
    r"波長|波长|파장|反射|透過|透过|測定|测量|強度|强度|照度|[Дд]лина|волны|нм|мкм|спектр|länge"
    r"|[µμ][Wm]|m²|[\u30a1-\u30fc]{3}"
)


def read_text(path: Path) -> str:
    """A file's text, as `decode` gives it."""
    return decode(read_bytes(path), str(path))


def decode_export(data: bytes, name: str) -> str:
    """The text of an instrument's export, which may be in any code page and hold stray control bytes."""
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(
            f"{name}: this is an old (.xls) or password-protected workbook. Save the sheet as .xlsx or CSV."
        )
    encoding = _evident_encoding(data)
    if encoding is None:
        data = re.sub(rb"\x1b\[[\d;]*m", b"", data)  # a terminal's colours
        strays = len(re.findall(rb"[\x01-\x08\x0e-\x1f]", data))
        if strays <= len(data) // 200 + 1:
            data = re.sub(rb"[\x00-\x08\x0e-\x1f]", b"", data)
            if (code_page := _code_page(data)) != "utf-8":
                message = f"{name}: this is not UTF-8, so its text was read as {code_page}."
                warnings.warn(message, InputWarning, stacklevel=2)
                data = data.decode(code_page, errors="replace").encode()
    return decode(data, name)


def _code_page(data: bytes) -> str:
    """Guess the code page: UTF-8 if valid, or else the one that yields the most typical export words."""
    readings = {}
    for code_page in ("utf-8", "cp1252", "cp932", "gbk", "cp1251", "cp949", "cp950", "cp850"):
        with suppress(UnicodeDecodeError):
            readings[code_page] = data.decode(code_page)
    if "utf-8" in readings:
        return "utf-8"
    return max(readings, key=lambda code_page: len(_EXPORT_WORDS.findall(readings[code_page])))


def read_bytes(path: Path) -> bytes:
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} cannot be the name of a file.")
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give a file name.")
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file. {_similar_file(path)}".rstrip()) from None
    except OSError as error:
        raise InputError(f"{path}: cannot read this file ({error.strerror}).") from None


def decode(data: bytes, name: str) -> str:
    """Text with `\\n` line ends and no byte-order mark, from UTF-8, -16, -32 or, with a warning, cp1252."""
    encoding = _evident_encoding(data)
    guessed = False
    try:
        text = data.decode(encoding or "UTF-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name}: this begins as {encoding} text, but byte {error.start} is not valid in it. "
                "Save it again as UTF-8 text."
            ) from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    # Some editors add a second mark; DOS tools end a file with Ctrl-Z.
    text = _PADDING.sub("", text.lstrip("\ufeff").removesuffix("\x1a"))
    if _CONTROL_CHARACTER.search(text):
        raise InputError(f"{name}: this is a binary file. Save or export it as plain text (UTF-8).")
    if guessed:
        warnings.warn(
            f"{name}: this is not UTF-8, so it was read as Windows-1252 (cp1252). "
            "If accented letters come out wrong, save it as UTF-8.",
            InputWarning,
            stacklevel=2,
        )
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in its digits, spaces and punctuation: every other byte of them is zero.
    even_zeros, odd_zeros = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even_zeros, odd_zeros) > max(min(len(data), 4096) / 8, 4 * min(even_zeros, odd_zeros)):
        return "UTF-16-LE" if odd_zeros > even_zeros else "UTF-16-BE"
    return None


def _similar_file(path: Path) -> str:
    try:
        return suggest(path.name, (p.name for p in path.parent.iterdir() if p.is_file()), most_listed=0)
    except OSError:
        return ""
