"""Thin-film interference: the Airy reflectance of one clear layer, from its characteristic matrix.

See Born and Wolf 1999, section 1.6. Here q is an IOR times the cosine of the angle in that medium.
"""

from renderer.jit.language import Lanes, floor, inline, maximum, outlined, select, sqrt
from renderer.kernel.materials.bsdf import Bsdf, outer_ior
from renderer.kernel.materials.fresnel import dielectric_reflectance
from renderer.kernel.maths import PI, TINY, exp, sine_cosine, square
from renderer.kernel.switches import EXTRAS


@inline
def _polarised(
    outer: Lanes, cosine: Lanes, over_q: Lanes, times_q: Lanes, real: Lanes, imaginary: Lanes
) -> Lanes:
    """|r|^2, from the admittances on either side, and the layer's cosine, sine / q and sine x q."""
    b_real, b_imaginary = outer * (cosine + over_q * imaginary), -outer * over_q * real
    c_real, c_imaginary = cosine * real, cosine * imaginary - times_q
    reflected = square(b_real - c_real) + square(b_imaginary - c_imaginary)
    return (reflected + TINY) / (square(b_real + c_real) + square(b_imaginary + c_imaginary) + TINY)


@outlined
def airy_reflectance(cosine: Lanes, outer: Lanes, film: Lanes, waves: Lanes, eta: Lanes, k: Lanes) -> Lanes:
    """The unpolarised reflectance. `waves` is thickness over wavelength; eta + ik is the substrate's IOR."""
    along = square(outer) * maximum(1.0 - square(cosine), 0.0)
    q_squared = square(film) - along
    q = maximum(sqrt(abs(q_squared)), 1e-3)
    turns = q * waves
    sine, layer_cosine = sine_cosine(2.0 * PI * (turns - floor(turns + 0.5)))
    # Past the layer's critical angle the wave decays. Only ratios count, so cosh and sinh are scaled to fit.
    decay = exp(-4.0 * PI * turns)
    layer_cosine = select(q_squared < 0.0, 0.5 * (1.0 + decay), layer_cosine)
    over_q = select(q_squared < 0.0, 0.5 * (1.0 - decay), sine) / q
    times_q = over_q * q_squared

    # The substrate's q is a complex root, taken in the form that does not cancel.
    real, imaginary = square(eta) - square(k), 2.0 * eta * k
    larger = sqrt(0.5 * (sqrt(square(real - along) + square(imaginary)) + abs(real - along)))
    smaller = 0.5 * imaginary / (larger + TINY)
    a, b = select(real >= along, larger, smaller), select(real >= along, smaller, larger)
    s = _polarised(outer * cosine, layer_cosine, over_q, times_q, a, b)
    # For p, each q is divided by the square of its index.
    size = square(real) + square(imaginary)
    a, b = (a * real + b * imaginary) / size, (b * real - a * imaginary) / size
    p = _polarised(cosine / outer, layer_cosine, over_q * square(film), times_q / square(film), a, b)
    return select(s + p < 2.0, 0.5 * (s + p), 1.0)


@inline
def has_film(bsdf: Bsdf) -> bool:
    return EXTRAS and bsdf.film_share > 0.0


@inline
def filmed(bsdf: Bsdf, bare: Lanes, cosine: Lanes, outer: Lanes, eta: Lanes, k: Lanes) -> Lanes:
    """The surface's reflectance, which without its film is `bare`."""
    if not has_film(bsdf):
        return bare
    material = bsdf.material
    waves = bsdf.thickness_nm / bsdf.spectra[material.wavelength]
    coated = airy_reflectance(cosine, outer, bsdf.spectra[material.film_ior], waves, eta, k)
    return coated * bsdf.film_share + bare * (1.0 - bsdf.film_share)


@inline
def coat_reflectance(bsdf: Bsdf, ior: Lanes, cosine: float) -> Lanes:
    """The reflectance of a dielectric of this IOR, including any thin film."""
    outer = outer_ior(bsdf)
    bare = dielectric_reflectance(Lanes(cosine), ior / outer)
    return filmed(bsdf, bare, Lanes(cosine), outer, ior, Lanes(0.0))
