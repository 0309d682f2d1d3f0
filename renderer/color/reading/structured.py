"""Spectra in formats with a grammar of their own."""

from importlib import import_module

from renderer.color.reading.raw_table import RawTable

# Modules here, tried in turn. Each has `read_table(text, name, decimal_mark)`, which gives a table or a
# list of them, or None if the file is another's.
_FORMATS = ("cgats", "cxf", "tm27", "jcamp", "spectra_vista", "pairs")


def structured_tables(text: str, name: str, decimal_mark: str | None = None) -> list[RawTable]:
    """The file's spectra, if it is in one of these formats."""
    for module in _FORMATS:
        if found := import_module(f"renderer.color.reading.{module}").read_table(text, name, decimal_mark):
            return found if isinstance(found, list) else [found]
    return []
