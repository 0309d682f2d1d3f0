from functools import partial

import pytest

from tests.render.kit import estimate


def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(pytest.mark.filterwarnings("ignore:.*cuts off about"))
        if "integrator" in item.fixturenames:  # forcing one is the point of these tests
            item.add_marker(pytest.mark.filterwarnings("ignore:.*integrator will miss"))


# bdpt is vcm without merging, so the quick suite tries it on a few scenes only.
@pytest.fixture(params=["path", pytest.param("bdpt", marks=pytest.mark.thorough), "vcm"])
def integrator(request):
    return request.param


@pytest.fixture
def measure(integrator):
    return partial(estimate, integrator=integrator)
