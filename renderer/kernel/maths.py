"""Vector maths, and elementary functions for SIMD lanes."""

from renderer.jit.language import (
    Lanes,
    Number,
    Real,
    Vec3,
    bits_as_floats,
    copysign,
    dot,
    floats_as_bits,
    floor,
    inline,
    maximum,
    rotated,
    select,
    sqrt,
    to_floats,
    to_words,
    total,
)
from renderer.jit.records import Record

PI = 3.141592653589793
INVERSE_PI = 1 / PI
LN_2 = 0.6931471805599453
INFINITY = float("inf")
TINY = 1e-30  # stands in for 0 under a division
BELOW_ONE = 1 - 2.0**-24


class Frame(Record):
    """Right-handed and orthonormal."""

    tangent: Vec3
    bitangent: Vec3
    normal: Vec3


@inline
def square(x: Number) -> Number:
    return x * x


@inline
def mean(lanes: Lanes) -> float:
    return total(lanes) * 0.125


@inline
def cross(a: Vec3, b: Vec3) -> Vec3:
    return rotated(a * rotated(b) - rotated(a) * b)


@inline
def length(v: Vec3) -> float:
    return sqrt(dot(v, v))


@inline
def normalized(v: Vec3) -> Vec3:
    return v / length(v)


@inline
def reflected(w: Vec3, normal: Vec3) -> Vec3:
    return normal * (2.0 * dot(w, normal)) - w


@inline
def versine_between(a: Vec3, b: Vec3) -> float:
    """1 - cos of the angle between unit vectors. By the chord, it stays accurate for tiny angles."""
    return 0.5 * dot(a - b, a - b)


@inline
def set_frame(frame: Frame, normal: Vec3) -> None:
    """Build an orthonormal basis around `normal` (Duff et al. 2017)."""
    sign = copysign(1.0, normal.z)
    a = -1.0 / (sign + normal.z)
    b = normal.x * normal.y * a
    frame.tangent = Vec3(1.0 + sign * normal.x * normal.x * a, sign * b, -sign * normal.x)
    frame.bitangent = Vec3(b, sign + normal.y * normal.y * a, -normal.y)
    frame.normal = normal


@inline
def to_local(frame: Frame, w: Vec3) -> Vec3:
    return Vec3(dot(w, frame.tangent), dot(w, frame.bitangent), dot(w, frame.normal))


@inline
def to_world(frame: Frame, w: Vec3) -> Vec3:
    return frame.tangent * w.x + frame.bitangent * w.y + frame.normal * w.z


@inline
def around(axis: Vec3, w: Vec3) -> Vec3:
    """`w`, turned so that its z lies along `axis`."""
    frame = Frame()
    set_frame(frame, axis)
    return to_world(frame, w)


@inline
def exp(x: Lanes) -> Lanes:
    """e to the x, for x below 88, to a relative 1e-6; 0 below -87."""
    bounded = maximum(x, -87.0)
    octaves = floor(bounded * (1.0 / LN_2) + 0.5)
    # ln 2 in two parts, the first short enough for its product to be exact.
    r = (bounded - octaves * 0.693359375) + octaves * 2.12194440e-4
    series = 1.0 + r * (1.0 + r * (0.5 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720))))))
    return select(x < -87.0, 0.0, series * bits_as_floats((to_words(octaves) + 127) << 23))


@inline
def log(x: float) -> float:
    """The natural logarithm of a positive, normal float."""
    pattern = floats_as_bits(Lanes(x))
    # Subtracting the bits of sqrt(1/2) centres the mantissa on 1, where the series is quickest.
    octaves = ((pattern + (0x3F800000 - 0x3F3504F3)) >> 23) - 127
    mantissa = bits_as_floats(pattern - (octaves << 23))[0]
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    return to_floats(octaves)[0] * LN_2 + 2.0 * s * (1.0 + s2 * (1 / 3 + s2 * (1 / 5 + s2 * (1 / 7))))


@inline
def power(base: float, exponent: float) -> float:
    """For a base from 0 up and a positive exponent."""
    return exp(Lanes(min(exponent * log(base), 87.0)))[0] if base > TINY else 0.0


@inline
def atan2(y: float, x: float) -> float:
    """Accurate to 1e-6 radians."""
    ratio = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), TINY)
    # Halving the angle twice leaves one that a short series covers.
    half = ratio / (1.0 + sqrt(1.0 + ratio * ratio))
    t = half / (1.0 + sqrt(1.0 + half * half))
    angle = 4.0 * t * (1.0 - t * t * (1 / 3 - t * t * (1 / 5 - t * t * (1 / 7))))
    angle = select(abs(y) > abs(x), 0.5 * PI - angle, angle)
    return copysign(select(x < 0.0, PI - angle, angle), y)


@inline
def small_sine_cosine(angle: Real) -> tuple[Real, Real]:
    """The sine and cosine of an angle within pi / 4 of 0."""
    a2 = angle * angle
    sine = angle * (1.0 - a2 * (1 / 6 - a2 * (1 / 120 - a2 * (1 / 5040 - a2 * (1 / 362880)))))
    return sine, 1.0 - a2 * (0.5 - a2 * (1 / 24 - a2 * (1 / 720 - a2 * (1 / 40320))))


@inline
def sine_cosine(angle: Real) -> tuple[Real, Real]:
    """The sine and cosine of an angle within pi of 0."""
    sine, cosine = small_sine_cosine(0.25 * angle)
    for _ in range(2):
        sine, cosine = 2.0 * sine * cosine, (cosine - sine) * (cosine + sine)
    return sine, cosine
