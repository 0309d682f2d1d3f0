"""Anisotropic GGX and Beckmann microfacets (Heitz 2014). `stretch` is (alpha along x, alpha along y, 1)."""

from renderer.jit.language import (
    Lanes,
    Vec3,
    copysign,
    inline,
    maximum,
    minimum,
    outlined,
    select,
    sqrt,
    with_lane,
)
from renderer.kernel.maths import INVERSE_PI, PI, TINY, exp, log, normalized, square
from renderer.kernel.warps import cone

_STEEPEST_SLOPE = 4.5  # Beckmann's Gaussian has under 1e-9 of its mass beyond this
_HALF_INVERSE_ROOT_PI = 0.5 / PI**0.5


@inline
def _visible_below(slope: Lanes, cosine: Lanes, sine: Lanes) -> tuple[Lanes, Lanes]:
    """The projected area of Beckmann facets (alpha = 1) up to this slope along the view, and its derivative.

    The error function is 7.1.26 of Abramowitz and Stegun 1964.
    """
    bell, t = exp(-square(slope)), 1.0 / (1.0 + 0.3275911 * abs(slope))
    series = 0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429)))
    tail = 0.5 * t * series * bell
    area = cosine * select(slope < 0.0, tail, 1.0 - tail) + sine * bell * _HALF_INVERSE_ROOT_PI
    return area, (cosine - slope * sine) * bell * (2.0 * _HALF_INVERSE_ROOT_PI)


@outlined
def general_distribution(is_beckmann: bool, stretch: Vec3, x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    """The normal distribution D."""
    across, peak = square(x / stretch.x) + square(y / stretch.y), INVERSE_PI / (stretch.x * stretch.y)
    if is_beckmann:
        cos2 = maximum(square(z), 1e-12)
        return peak * exp(-across / cos2) / square(cos2)
    return peak / square(across + square(z))


@outlined
def projected_area(is_beckmann: bool, stretch: Vec3, x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    """The area of the facets that face a direction, per area of surface: |cos| over Smith's G1."""
    sine, cosine = sqrt(square(x * stretch.x) + square(y * stretch.y)), abs(z)
    if is_beckmann:
        return _visible_below(minimum(cosine / (sine + TINY), _STEEPEST_SLOPE), cosine, sine)[0]
    return 0.5 * (cosine + sqrt(square(sine) + square(cosine)))


@inline
def _rough_quantile(u: float) -> float:
    """Polya's approximation to the inverse CDF of a slope that is seen head on."""
    return copysign(sqrt(max(-0.25 * PI * log(4.0 * u * (1.0 - u) + TINY), 0.0)), u - 0.5)


@inline
def _beckmann_normal(view: Vec3, u: float, v: float) -> Vec3:
    """Invert the CDFs of the slope along the view, in lane 0, and across it, in lane 1."""
    lean = sqrt(square(view.x) + square(view.y))
    cosine, sine = with_lane(Lanes(1.0), 0, view.z), with_lane(Lanes(0.0), 0, lean)
    low, high = Lanes(-_STEEPEST_SLOPE), minimum(cosine / (sine + TINY), _STEEPEST_SLOPE)
    wanted, head_on = with_lane(Lanes(v), 0, u) * _visible_below(high, cosine, sine)[0], _rough_quantile(u)
    along_view = head_on - (sqrt(max(-log(u + TINY), 0.0)) + head_on) * lean / (lean + view.z)
    slope = minimum(maximum(with_lane(Lanes(_rough_quantile(v)), 0, along_view), low), high - 0.01)
    for _ in range(4):  # Newton's method, which falls back on bisection
        area, rate = _visible_below(slope, cosine, sine)
        low, high = select(area < wanted, slope, low), select(area < wanted, high, slope)
        guess = slope + (wanted - area) / rate
        slope = select((guess >= low) & (guess <= high), guess, 0.5 * (low + high))
    along = view * Vec3(1.0, 1.0, 0.0) / lean if lean > 1e-6 else Vec3(1.0, 0.0, 0.0)
    return Vec3(along.y, -along.x, 0.0) * slope[1] - along * slope[0] + Vec3(0.0, 0.0, 1.0)


@outlined
def general_visible_normal(is_beckmann: bool, stretch: Vec3, wo: Vec3, u: float, v: float) -> Vec3:
    view = normalized(wo * stretch)
    normal = _beckmann_normal(view, u, v) if is_beckmann else cone(u, v, 1.0 + view.z) + view
    return normalized(normal * stretch)
