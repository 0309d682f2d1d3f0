"""Finds an observer by name, or loads it from a file."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from renderer.color.observer import OBSERVER_NAMES, Observer, bundled_observer
from renderer.errors import InputError, suggest
from renderer.files import expanded


def find_observer(name_or_path: str | os.PathLike[str] | Observer) -> Observer:
    """One of `OBSERVER_NAMES`, or a file with a column of responses for each channel."""
    if isinstance(name_or_path, Observer):
        return name_or_path
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"an observer is a name in quotes, such as '1964', or a file, not {name_or_path!r}.")
    text = os.fspath(name_or_path)
    key = re.sub(r"^cie|[\s_-]", "", text.casefold())
    for name in OBSERVER_NAMES:
        if isinstance(name_or_path, str) and key == name.replace("-", ""):
            return bundled_observer(name)
    if not os.path.exists(expanded(text)):  # noqa: PTH110 - Path.exists can raise on a bad name
        raise InputError(f"'{text}' is neither an observer nor a file. {suggest(text, OBSERVER_NAMES)}")
    return _from_file(expanded(text))


def _from_file(path: Path) -> Observer:
    from renderer.color.spectrum_file import read_spectra  # most callers never need the readers

    curves = read_spectra(path)
    nm = np.unique(np.concatenate([curve.nm for curve in curves.values()]))
    values = np.column_stack([replace(curve, zero_outside=True).at(nm) for curve in curves.values()])
    for channel, responses in zip(curves, values.T, strict=True):
        if not responses.any():
            raise InputError(f"{path}: the channel '{channel}' is 0 everywhere. Remove that column.")
    is_xyz = [re.sub(r"bar|[\W\d_]", "", channel.casefold()) for channel in curves] == ["x", "y", "z"]
    return Observer(nm, values, path.name, tuple(curves), is_xyz)
