"""The wavelength slots are a quadrature: summed, they give each node's exact share of the light."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from renderer.color.spectrum import Spectrum
from renderer.pack.wavelength_slots import plan_slots

wavelengths = st.integers(3000, 9000).map(lambda tenths: tenths / 10)
levels = st.sampled_from([0.0, 0.0, 1e-3, 1.0, 40.0])
curves = st.dictionaries(wavelengths, levels, min_size=2, max_size=8)
lines = st.dictionaries(wavelengths, levels, max_size=3)


def light(curve, line):
    columns = [np.array(sorted(table.items())).reshape(-1, 2).T for table in (curve, line)]
    return Spectrum(*columns[0], True, *columns[1])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.builds(light, curves, lines), max_size=3), st.sampled_from([2, 41, 81, 401]))
def test_slots_hold_all_the_light_where_it_belongs(lights, node_count):
    nodes_nm = np.linspace(380, 780, node_count)
    slots = plan_slots(nodes_nm, lights, dispersive=False)
    assert slots.wavelength_nm.size % 8 == 0
    assert slots.wavelength_nm.min() >= 380 and slots.wavelength_nm.max() <= 780
    fine_nm = np.linspace(380, 780, 40001)
    for spectrum in lights:
        inside = (spectrum.line_nm >= 380) & (spectrum.line_nm <= 780)
        nm = np.append((fine_nm[:-1] + fine_nm[1:]) / 2, spectrum.line_nm[inside])
        power = np.append(spectrum.at(nm[:40000]) * 0.01, spectrum.line_integrals[inside])
        for node in range(0, node_count, max(1, node_count // 20)):
            hat = np.arange(node_count) == node
            exact = power @ np.interp(nm, nodes_nm, hat)
            summed = slots.power(spectrum) @ np.interp(slots.wavelength_nm, nodes_nm, hat)
            assert abs(summed - exact) <= 1e-3 * power.sum()
        np.testing.assert_allclose(slots.power(spectrum).sum(), power.sum(), rtol=1e-9, atol=1e-12)
