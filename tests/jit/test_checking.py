"""Each check of the checking build can fail, and the ordinary build has none of them."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from renderer.jit.checking import POISON, REPORT_SYMBOL

ROOT = Path(__file__).parents[2]
# An entry of faults.py, its index, and its result.
SOUND = [
    ("read", 0, 1),
    ("read", 4, 5),
    ("read_advanced", -2, 1),
    ("read_advanced", 2, 5),
    ("read_fixed", 2, 3),
    ("copy_fixed", 2, 5),
    ("read_lane", 7, 1),
    ("write_lane", 7, 2),
    ("read_component", 2, 3),
    ("read_lowest_lane", 128, 1),
    ("dispatch", 0, 4),
    ("count_in_steps", 2, 6),
]
# An entry, its index, and what its error says.
FAULTY = [
    ("read", 5, "in _look_up: index 5 is out of range for a table of length 5"),
    ("read", -1, "in _look_up: index -1 is out of range for a table of length 5"),
    ("write", 5, "in write: index 5 is out of range for a table of length 5"),
    ("write", -1, "in write: index -1 is out of range for a table of length 5"),
    ("read_advanced", 3, "index 3 is out of range for a table of length 5, counting from item 2"),
    ("read_advanced", -3, "index -3 is out of range for a table of length 5, counting from item 2"),
    ("read_fixed", 3, "index 3 is out of range for a table of length 3"),
    ("read_fixed", -1, "index -1 is out of range for a table of length 3"),
    ("copy_fixed", 3, "index 2 is out of range for a table of length 5, counting from item 3"),
    ("copy_fixed", -1, "index 0 is out of range for a table of length 5, counting from item -1"),
    ("read_lane", 8, "in read_lane: index 8 is out of range for Lanes of length 8"),
    ("read_lane", -1, "index -1 is out of range for Lanes of length 8"),
    ("write_lane", 8, "in write_lane: index 8 is out of range for Lanes of length 8"),
    ("read_component", 3, "index 3 is out of range for Vec3 of length 3"),
    ("read_lowest_lane", 0, "index 64 is out of range for Lanes of length 8"),
    ("dispatch", 1, "in dispatch: this kernel has no Shape of kind"),
    ("follow", 0, "in follow: a reference to a Scratch is used, but was never set"),
    ("count_in_steps", 0, "the entry count_in_steps: a function that is called here raised an exception"),
    ("unset_index", 0, f"in unset_index: index {POISON} is out of range for a table of length 5"),
    ("unset_float_as_index", 0, "comes from a field that was never set, or from a NaN"),
    ("unset_lanes_as_index", 0, "comes from a field that was never set, or from a NaN"),
    ("unset_table", 0, "in unset_table: index 0 is used on a table that was never set"),
    ("unset_table", -1, "index -1 is used on a table that was never set"),
    ("unset_reference", 0, "in unset_reference: a reference to a Shape is used, but was never set"),
]


def outcomes(calls, cache, check):
    environment = os.environ | {"SPECTRAY_CACHE_DIR": str(cache), "SPECTRAY_CHECK": check}
    command = [sys.executable, "-m", "tests.jit.run_faults"]
    output = subprocess.check_output(command, input=json.dumps(calls), text=True, cwd=ROOT, env=environment)
    return dict(zip(calls, json.loads(output), strict=True))


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(scope="module")
def checked(cache):
    """The sound calls come last, on threads that have already failed."""
    return outcomes([case[:2] for case in (*FAULTY, ("unset_float", 0), *SOUND)], cache, "1")


def test_each_fault_is_named_and_writes_nothing(checked):
    for name, index, message in FAULTY:
        error, memory = checked[name, index]
        assert message in str(error) and memory == list(range(7)), (name, index)


def test_the_error_gives_the_source_line_and_its_callers(checked):
    source = (ROOT / "tests/jit/faults.py").read_text("utf-8").splitlines()
    fault = source.index("    return table[index]") + 1
    call = source.index("def read(job: Job) -> None:") + 2
    assert checked["read", 5][0].splitlines() == [
        f"tests/jit/faults.py:{fault}, in _look_up: index 5 is out of range for a table of length 5",
        f"  called from tests/jit/faults.py:{call}, in read",
        "  called from the entry read",
    ]


def test_an_unset_float_is_nan(checked):
    assert math.isnan(checked["unset_float", 0][0])


def test_the_ordinary_build_agrees_and_has_its_own_cache_file_without_checks(checked, cache):
    ordinary = outcomes([*(case[:2] for case in SOUND), ("read", 5)], cache, "0")
    for name, index, result in SOUND:
        assert checked[name, index][0] == ordinary[name, index][0] == result, (name, index)
    assert ordinary["read", 5][0] == 6  # the number after the table's end

    codes = [path.read_bytes() for path in cache.iterdir()]
    for trace in (REPORT_SYMBOL.encode(), POISON.to_bytes(4, "little"), b"out of range"):
        assert sorted(trace in code for code in codes) == [False, True]
