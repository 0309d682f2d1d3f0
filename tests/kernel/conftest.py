import pytest

from renderer.integrators.kernels import KERNELS
from renderer.run.job import SETUP_MODULE


@pytest.fixture(scope="session")
def libraries():
    return KERNELS.load(SETUP_MODULE, "tests.kernel.probes+extras+rich")


@pytest.fixture(scope="session")
def setup(libraries):
    return libraries[0]


@pytest.fixture(scope="session")
def probes(libraries):
    return libraries[1]
