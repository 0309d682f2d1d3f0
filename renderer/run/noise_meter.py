"""How noisy a film still is, from how much its passes differ."""

import numpy as np
from numpy.typing import NDArray

from renderer.color.observer import node_weights
from renderer.color.spectrum import Floats

_PIXELS = 4096
_FEWEST_PASSES = 4
_FLOOR = 0.1  # of the mean luminance: darker pixels are judged as if this bright


class NoiseMeter:
    """The root mean square of luminance's relative error, over a few thousand pixels.

    Passes are treated as independent. They are in fact stratified, so the estimate errs on the high side.
    """

    def __init__(self, radiance: NDArray[np.float32], nodes_nm: Floats, held: int) -> None:
        self._pixels = radiance.reshape(-1, nodes_nm.size)
        count = len(self._pixels)
        self._chosen = np.sort(np.random.default_rng(0).choice(count, min(count, _PIXELS), replace=False))
        weights = node_weights(nodes_nm)[:, 1]
        self._weights = weights if weights.any() else np.ones(nodes_nm.size)  # a film of invisible light
        self._held, self._mean = held, self._luminance()
        self._squares, self._degrees = np.zeros(len(self._chosen)), 0

    def _luminance(self) -> Floats:
        return np.einsum("ij,j->i", self._pixels[self._chosen], self._weights)

    def update(self, held: int) -> None:
        """Call after each pass. This is Welford's running variance, for groups of samples."""
        mean = self._luminance()
        if self._held:
            self._squares += np.square(mean - self._mean) * (self._held * held / (held - self._held))
            self._degrees += 1
        self._held, self._mean = held, mean

    @property
    def noise(self) -> float | None:
        """The relative error. None until there are enough passes and some light has been found."""
        if self._degrees < _FEWEST_PASSES - 1 or not self._mean.any():
            return None
        brightness = self._mean.mean()
        variances = self._squares / (self._degrees * self._held) / brightness / brightness
        by_pixel = np.mean(variances / np.square(np.maximum(self._mean / brightness, _FLOOR)))
        # Pixels that no sample has lit yet show no variance, so also estimate the error of the picture's
        # total. That is large when a few pixels hold all the light, and small when the noise is even.
        by_total = variances.mean() / np.sqrt(variances.size)
        return float(np.sqrt(max(by_pixel, by_total)))
