"""What `measure` returns: plain data, as JSON takes it."""

from typing import Any

import numpy as np

from renderer.color.spectrum import Floats

Report = dict[str, Any]


def plain(values: Floats | float) -> Any:
    """A float or a list, or None if any of it is undefined."""
    return np.asarray(values).tolist() if np.isfinite(values).all() else None
