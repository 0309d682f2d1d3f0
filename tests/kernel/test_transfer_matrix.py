"""The complex amplitudes of stacks, against the `tmm` package."""

import numpy as np
import pytest
import tmm

from renderer.color.spectrum import Spectrum
from renderer.integrators.kernels import KERNELS
from renderer.pack.film_stack import FilmLayer, FilmStack
from renderer.pack.stack_response import stack_response

NM = np.linspace(400, 760, 10)
PAIR = [(2.35, 550 / 4 / 2.35), (1.46, 550 / 4 / 1.46)]
# The index that light comes from, each layer's index and thickness in nm, and the index beyond.
STACKS = {
    "no layers": (1, [], 1.5),
    "antireflection": (1, [(1.38, 92), (2.1, 124), (1.63, 78)], 1.52),
    "mirror of 21": (1, [*PAIR * 10, PAIR[0]], 1.52),
    "mirror from glass": (1.52, PAIR * 10, 1),
    "absorbing, on metal": (1.33, [(1.46, 80), (3.1 + 3.3j, 8), (1.46, 120)], 0.9 + 6.5j),
    "plasmon": (1.52, [(0.18 + 3.4j, 48)], 1),
    "tunnelling": (1.7, [(1, 150), (2 + 0.01j, 300), (1, 150)], 1.7),
}


def response(near, layers, far, angles_deg, nm=NM, **options):
    flat = Spectrum.flat
    stack = FilmStack(tuple(FilmLayer(flat(np.real(n)), flat(np.imag(n)), d) for n, d in layers))
    cosines = np.cos(np.radians(angles_deg))
    return stack_response(
        stack, nm, cosines, flat(near), flat(far.real), KERNELS, far_k=flat(far.imag), **options
    )


def by_tmm(near, layers, far, polarisation, angle_deg, nm):
    indices, thicknesses_nm = zip((near, np.inf), *layers, (far, np.inf), strict=True)
    return tmm.coh_tmm(polarisation, indices, thicknesses_nm, np.radians(angle_deg), nm)


@pytest.mark.parametrize("name", STACKS)
@pytest.mark.thorough
def test_amplitudes_and_phases_are_tmms(name):
    angles_deg = [0, 30, 44, 70, 89]
    found = response(*STACKS[name], angles_deg)
    for (way, angle, wavelength), r in np.ndenumerate(found.r):
        exact = by_tmm(*STACKS[name], "sp"[way], angles_deg[angle], NM[wavelength])
        t = found.t[way, angle, wavelength]
        assert r == pytest.approx(exact["r"], abs=2e-4)
        assert abs(t) ** 2 == pytest.approx(exact["T"], rel=1e-3, abs=1e-12)
        if exact["T"] > 1e-12 and not STACKS[name][2].imag:
            assert t / abs(t) == pytest.approx(exact["t"] / abs(exact["t"]), abs=5e-4)


def test_from_within_the_layers_come_in_reverse():
    near, layers, far = STACKS["antireflection"]
    found = response(far, layers, near, [25], is_from_within=True)
    exact = [by_tmm(far, layers[::-1], near, "p", 25, nm)["r"] for nm in NM]
    np.testing.assert_allclose(found.r[1, 0], exact, atol=1e-5)


def test_a_thousand_layers_stay_within_float32():
    reflected, passed = response(1, PAIR * 500, 1.52, [0]).shares()
    assert reflected[0, 4] == pytest.approx(1, abs=1e-5)  # 560 nm, where the fields grow by 1e100
    exact = by_tmm(1, PAIR * 500, 1.52, "s", 0, NM[-1])
    assert (reflected[0, -1], passed[0, -1]) == pytest.approx((exact["R"], exact["T"]), abs=2e-3)


def test_a_thick_metal_hides_what_is_under_it():
    index = 0.9 + 6.5j
    reflected, passed = response(1, [(index, 1e5), *PAIR], 1.5, [0]).shares()
    np.testing.assert_allclose(reflected, abs((index - 1) / (index + 1)) ** 2, rtol=1e-5)
    assert not passed.any()


def test_clear_layers_keep_the_light_at_any_angle():
    """The angles include grazing, and the critical angles of the layers and of what lies beyond."""
    rng = np.random.default_rng(1)
    for _ in range(30):
        near, far, *indices = rng.uniform(1, 3, rng.integers(3, 12))
        critical_deg = np.degrees(np.arcsin(np.minimum(np.divide([far, *indices], near), 1)))
        layers = [(n, rng.choice([0, 10, 100, 1000])) for n in indices]
        reflected, passed = response(near, layers, far, [0, 90, *critical_deg]).shares()
        np.testing.assert_allclose(reflected + passed, 1, atol=1e-3)
