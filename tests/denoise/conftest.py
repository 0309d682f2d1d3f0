import platform
from importlib.util import find_spec

import pytest


@pytest.fixture(autouse=True)
def _needs_pyoidn():
    if platform.machine() in ("aarch64", "ARM64") and not find_spec("pyoidn"):
        pytest.skip("pyoidn has no wheel for this platform")
