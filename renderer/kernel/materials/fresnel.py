"""Fresnel's reflectance of unpolarised light."""

from renderer.jit.language import Lanes, Vec3, dot, inline, maximum, select, sqrt
from renderer.kernel.maths import TINY, normalized, square


@inline
def refracted_cosine(cosine: Lanes, eta: Lanes) -> Lanes:
    """Snell's law; 0 at total reflection."""
    return sqrt(maximum(square(eta) - 1.0 + square(cosine), 0.0)) / eta


@inline
def refracted(wo: Vec3, normal: Vec3, eta: float) -> Vec3:
    cosine = dot(wo, normal)
    inner = refracted_cosine(Lanes(cosine), Lanes(eta))[0]
    return normalized((normal * cosine - wo) / eta - normal * inner)


@inline
def dielectric_reflectance(cosine: Lanes, eta: Lanes) -> Lanes:
    inner = refracted_cosine(cosine, eta)
    s = (cosine - eta * inner) / (cosine + eta * inner)
    p = (eta * cosine - inner) / (eta * cosine + inner)
    return select(inner > 0.0, 0.5 * (square(s) + square(p)), 1.0)


@inline
def head_on_reflectance(eta: Lanes) -> Lanes:
    return square((eta - 1.0) / (eta + 1.0))


@inline
def schlick_weight(cosine: float) -> float:
    return square(square(1.0 - cosine)) * max(1.0 - cosine, 0.0)


@inline
def schlick(head_on: Lanes, cosine: float) -> Lanes:
    """Schlick's approximation (1994)."""
    return head_on + (1.0 - head_on) * schlick_weight(cosine)


@inline
def conductor_reflectance(cosine: float, eta: Lanes, k: Lanes) -> Lanes:
    """Exact, for the complex index eta + ik."""
    cos2 = square(cosine)
    sin2 = max(1.0 - cos2, 0.0)
    # (a + ib)^2 = (eta + ik)^2 - sin^2. Only a and the squared modulus are needed.
    real = square(eta) - square(k) - sin2
    product = square(eta * k)
    modulus = sqrt(square(real) + 4.0 * product)
    # Of two forms of a^2, the one that does not cancel.
    a = sqrt(select(real > 0.0, 0.5 * (modulus + real), 2.0 * product / (modulus - real + TINY)))
    twice = 2.0 * cosine * a
    s = (modulus + cos2 - twice) / (modulus + cos2 + twice)
    common = cos2 * modulus + square(sin2)
    return 0.5 * s * (1.0 + (common - twice * sin2) / (common + twice * sin2 + TINY))
