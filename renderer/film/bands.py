"""What the values in a film's pixel mean, and the weights that integrate them."""

from typing import NamedTuple

import numpy as np

from renderer.color.bundled import find_spectrum
from renderer.color.observer import LUMENS_PER_WATT, Observer, node_weights, triangle_integrals
from renderer.color.spectrum import Floats, Spectrum
from renderer.errors import InputError


class Bands(NamedTuple):
    nm: Floats
    triangular: bool = True  # True: averages under triangular weights, as rendered. False: point samples
    is_reflectance: bool = False

    def weights(self, observer: Observer, illuminant: Spectrum | None = None) -> Floats:
        """The (nodes, channels) matrix that takes a pixel to 683 x its integral under the observer.

        With an illuminant, which for a reflectance film is D65 unless given, the pixel is a reflectance.
        """
        if illuminant is None and self.is_reflectance:
            illuminant = find_spectrum("D65")
        if illuminant is not None:
            return self._lit_weights(observer, illuminant)
        if self.triangular:
            return node_weights(self.nm, observer)
        return LUMENS_PER_WATT * triangle_integrals(self.nm, observer)

    def _lit_weights(self, observer: Observer, light: Spectrum) -> Floats:
        # A reflectance is constant beyond its ends, so add a node on each side and fold it into the end.
        ends_nm = min(self.nm[0], observer.nm[0]) - 1, max(self.nm[-1], observer.nm[-1]) + 1
        wide = triangle_integrals(np.concatenate([ends_nm[:1], self.nm, ends_nm[1:]]), observer, light)
        weights = wide[1:-1]
        weights[[0, -1]] += wide[[0, -1]]
        for nm, integral in zip(light.line_nm, light.line_integrals, strict=True):
            weights += integral * np.outer(self._interpolating(nm), observer.at(nm))
        return LUMENS_PER_WATT * weights

    def _interpolating(self, nm: float) -> Floats:
        index = np.arange(self.nm.size, dtype=np.float64)
        return np.maximum(1 - abs(index - float(np.interp(nm, self.nm, index))), 0.0)

    def band_weights(self, nm: float) -> Floats:
        """The (nodes, 1) matrix that takes a pixel to its value at one wavelength."""
        if not self.nm[0] <= nm <= self.nm[-1]:
            raise InputError(f"band {nm:g} nm is outside the film's {self.nm[0]:g}..{self.nm[-1]:g} nm.")
        return self._interpolating(nm)[:, None]
