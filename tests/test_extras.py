"""The `test` extra asks for nothing that has no wheel on a platform."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]


def names_in(extra, machine):
    for requirement in map(Requirement, PROJECT["optional-dependencies"][extra]):
        if requirement.marker is None or requirement.marker.evaluate({"platform_machine": machine}):
            yield requirement.name
            for inner in requirement.extras if requirement.name == "spectray" else ():
                yield from names_in(inner, machine)


@pytest.mark.parametrize(
    ("machine", "missing"),
    [
        ("x86_64", set()),
        ("AMD64", set()),  # Windows
        ("arm64", set()),  # macOS
        ("aarch64", {"pyoidn"}),
        ("ARM64", {"pyoidn", "mitsuba"}),  # Windows
    ],
)
def test_only_what_has_no_wheel_is_left_out(machine, missing):
    assert {"pyoidn", "mitsuba", "dask"} - set(names_in("test", machine)) == missing
