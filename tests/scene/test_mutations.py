"""However a scene is damaged, it loads with finite numbers or gives an InputError."""

import dataclasses
import json
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from renderer.errors import InputError, InputWarning
from renderer.load.positions import entries
from renderer.load.scenes import load_scene
from renderer.schema.faults import spell

PATH = Path(__file__).with_name("everything.toml")
TEXTS = [PATH.read_text(), json.dumps(tomllib.loads(PATH.read_text()), indent=1)]
KEYS = sorted({spell(entry.path) for entry in entries(TEXTS[0], False)})
EXTREMES = [0, -1, 1, 5e-324, 1e-200, 1e-9, 1e9, 1e30, 1e308, 10**400, np.nan, np.inf, np.float16(2)]
ODDITIES = [
    None,
    True,
    "",
    "\0",
    "\ud800",
    "#",
    "D65",
    "none",
    b"x",
    1j,
    np.array(1.0),
    np.zeros((2, 3)),
    {1: 2},
]
VALUES = st.recursive(
    st.sampled_from(EXTREMES) | st.sampled_from(ODDITIES),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["type", "shape", "file", "rgb", "lines", "scale", "\ud800"]), inner
        )
    ),
    max_leaves=4,
)


def is_finite(node):
    if isinstance(node, tuple):
        return all(map(is_finite, node))
    return not isinstance(node, float | np.ndarray) or np.isfinite(node).all()


def assert_sound_or_refused(path, overrides=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            assert is_finite(dataclasses.astuple(load_scene(path, overrides)))
        except InputError as error:
            assert str(error).startswith(f"{path}:")


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("mutations") / "scene"


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_at_any_key(key, value):
    assert_sound_or_refused(PATH, {key: value})


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(
    st.sampled_from(TEXTS),
    st.integers(0, 9999),
    st.integers(0, 9),
    st.text("[]{}\"'=:,.#\\\n -e19é", max_size=3),
)
def test_any_edit_of_the_text(scratch, text, at, length, patch):
    at %= len(text)
    scratch.write_text(text[:at] + patch + text[at + length :], encoding="utf-8")
    assert_sound_or_refused(scratch)
