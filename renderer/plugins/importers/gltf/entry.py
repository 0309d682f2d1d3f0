"""Checked access to the objects of a glTF file, so that every fault is named by its place."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError

LARGEST = 1e30
_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Entry:
    """One JSON object. A default of None makes its key required."""

    place: str  # such as "meshes[0].primitives[1]"
    fields: dict[str, Any]

    def __contains__(self, key: str) -> bool:
        return self.fields.get(key) is not None

    @property
    def name(self) -> str:
        return str(self.fields.get("name") or "")

    def fault(self, message: str) -> InputError:
        named = f" ({self.name!r:.60})" if self.name else ""
        return InputError(f"{self.place}{named}: {message}" if self.place else message)

    def wrong(self, key: str, valid: str) -> InputError:
        found = f"{self.fields[key]!r:.60}" if key in self else "missing"
        return self.fault(f"{key} is {found}. It must be {valid}.")

    def _get(self, key: str, default: Any) -> Any:
        return self.fields[key] if key in self else default

    def inner(self, key: str, value: Any) -> "Entry":
        if not isinstance(value, dict):
            raise self.fault(f"{key} is {value!r:.60}. It must be an object.")
        return Entry(f"{self.place}.{key}".lstrip("."), value)

    def child(self, key: str) -> "Entry":
        """Empty if it is absent."""
        return self.inner(key, self._get(key, {}))

    def extension(self, name: str) -> "Entry":
        return self.child("extensions").child(name)

    def items(self, key: str) -> list[Any]:
        values = self._get(key, [])
        if not isinstance(values, list):
            raise self.wrong(key, "a list")
        return values

    def children(self, key: str) -> list["Entry"]:
        return [self.inner(f"{key}[{index}]", value) for index, value in enumerate(self.items(key))]

    def flag(self, key: str, default: bool) -> bool:
        value = self._get(key, default)
        if value not in (True, False):
            raise self.wrong(key, "true or false")
        return bool(value)

    def integer(self, key: str, default: int | None = None, low: int = 0) -> int:
        value = self._get(key, default)
        if not (_is_number(value) and value == int(value) >= low):
            raise self.wrong(key, f"a whole number, {low} or more")
        return int(value)

    def number(
        self, key: str, default: float | None = None, low: float = -LARGEST, high: float = LARGEST
    ) -> float:
        value = self._get(key, default)
        if not (_is_number(value) and low <= value <= high):
            raise self.wrong(key, f"a number from {low:g} to {high:g}")
        return float(value)

    def share(self, key: str, default: float) -> float:
        """Within 0..1, forgiving an exporter's rounding."""
        value = self._get(key, default)
        if not (_is_number(value) and -1e-3 <= value <= 1 + 1e-3):
            raise self.wrong(key, "a number from 0 to 1")
        return min(max(float(value), 0.0), 1.0)

    def vector(self, key: str, default: list[float], low: float = -LARGEST) -> Floats:
        """As many numbers as the default has."""
        values = self._get(key, default)
        is_whole = isinstance(values, list) and len(values) == len(default)
        if not (is_whole and all(_is_number(value) and value >= low for value in values)):
            raise self.wrong(key, f"{len(default)} finite numbers" + (", none negative" if low == 0 else ""))
        return np.array(values, np.float64)

    def choice(self, key: str, meanings: Mapping[Any, _T], default: str | int | None = None) -> _T:
        value = self._get(key, default)
        if not isinstance(value, str | int | float) or value not in meanings:
            raise self.wrong(key, f"one of {', '.join(map(str, meanings))}")
        return meanings[value]

    def checked_index(self, key: str, value: Any, kind: str, count: int) -> int:
        if not (_is_number(value) and value == int(value) and 0 <= value < count):
            raise self.fault(
                f"{key} has the index {value!r:.60}, which is out of range: the file has {count} {kind}."
            )
        return int(value)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= LARGEST
