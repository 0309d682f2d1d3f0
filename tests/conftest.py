import warnings

import pytest

from renderer.beams.optical_bench import RAYS_MODULE
from renderer.integrators.kernels import KERNELS
from renderer.integrators.metering.gathering import GatherJob
from renderer.integrators.metering.shooting import ShootJob
from renderer.integrators.path import Driver as PathTracer
from renderer.integrators.vcm import Driver as Vcm
from renderer.pack.survey import SCOUTING_MODULE
from renderer.run.aov_tracing import AOV_MODULE
from renderer.run.denoiser_guides import GUIDES_MODULE
from renderer.run.job import SETUP_MODULE


@pytest.fixture(scope="session")
def colour():
    """colour-science, the oracle. It takes seconds to import, so only the tests that use it pay."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import colour
    return colour


def pytest_configure(config):
    """Compile the kernels side by side, and once, before the tests are shared among processes."""
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        modules = [
            kind.module + switches
            for kind in (PathTracer, Vcm)
            for switches in ("", "+extras", "+extras+rich")
        ]
        metering = [job.__module__ for job in (GatherJob, ShootJob)]
        KERNELS.load(
            SETUP_MODULE,
            GUIDES_MODULE,
            "tests.kernel.probes+extras",
            RAYS_MODULE,
            AOV_MODULE,
            RAYS_MODULE,
            SCOUTING_MODULE,
            *modules,
            *metering,
        )
