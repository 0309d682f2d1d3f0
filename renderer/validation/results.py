"""What a validation finds."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.difference import delta_e_2000
from renderer.color.spectrum import Floats, Spectrum


@dataclass(frozen=True, eq=False)
class Check:
    """One comparison. `metric` is the largest absolute or relative difference, or dE00 of CIELAB values."""

    name: str
    expected: ArrayLike
    measured: ArrayLike
    tolerance: float
    metric: Literal["absolute", "relative", "dE00"] = "absolute"

    @property
    def error(self) -> float:
        if self.metric == "dE00":
            return float(delta_e_2000(self.expected, self.measured))
        scale = np.abs(self.expected) if self.metric == "relative" else 1.0
        return float(np.max(np.abs(np.subtract(self.measured, self.expected)) / scale))

    @property
    def passed(self) -> bool:
        return self.error <= self.tolerance  # so NaN fails

    def cells(self) -> list[str]:
        """Return the row of a table whose columns are `HEADINGS`."""
        values = (" ".join(f"{n:.5g}" for n in np.ravel(side)) for side in (self.expected, self.measured))
        kind = "" if self.metric == "absolute" else f" {self.metric}"
        return [
            self.name,
            *values,
            f"{self.error:.2g}",
            f"{self.tolerance:g}{kind}",
            "ok" if self.passed else "MISS",
        ]

    def as_json(self) -> dict[str, Any]:
        def plain(values: ArrayLike) -> Any:
            return np.where(np.isfinite(values), values, np.array(None)).tolist()

        numbers = {key: plain(getattr(self, key)) for key in ("expected", "measured", "error")}
        return {
            "name": self.name,
            **numbers,
            "tolerance": self.tolerance,
            "metric": self.metric,
            "passed": self.passed,
        }


HEADINGS = ["check", "expected", "measured", "error", "tolerance", ""]


@dataclass(frozen=True, eq=False)
class Swatch:
    """Both colours in CIELAB."""

    name: str
    expected: Floats
    measured: Floats


@dataclass(eq=False)
class Section:
    title: str
    method: str
    checks: list[Check] = field(default_factory=list)
    # For the report alone.
    swatches: dict[str, list[Swatch]] = field(default_factory=dict)
    spectra: dict[str, Spectrum] = field(default_factory=dict)
    chromaticities: dict[str, Floats] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)
