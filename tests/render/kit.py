"""Small scenes, and estimates that know their own error."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from renderer import build_scene, render

SEEDS = 8
# Student's t for one false alarm in 10,000 comparisons.
SPREAD = stats.t.isf(0.5e-4, SEEDS - 1)
ROUNDING = 2e-5

SKY = {"type": "environment", "spectrum": 1}
WHITE = {"type": "diffuse", "reflectance": 1}


def scene(
    objects=(), lights=(), *, camera=None, size=(4, 4), samples=64, bounces="auto", film=None, **others
):
    return {
        "camera": camera or {"position": [0, 0, 4], "fov": 20},
        "film": {"size": size, "filter": "box", **(film or {})},
        "render": {"samples": samples, "max_bounces": bounces},
        "objects": list(objects),
        "lights": list(lights),
        **others,
    }


def flat_view(position, look_at=(0, 0, 0), height=1.0):
    return {"type": "orthographic", "position": position, "look_at": look_at, "height": height}


def floor(half=10.0, y=0.0, **keys):
    corner, u, v = [-half, y, half], [2 * half, 0, 0], [0, 0, -2 * half]
    return {"shape": "quad", "corner": corner, "u": u, "v": v, "material": WHITE, **keys}


def level(film):
    """Mean spectral radiance over the film's range and its pixels."""
    return band_levels(film, 1)[0]


def band_levels(film, bands=4):
    spectrum = film.radiance.mean(axis=(0, 1), dtype=np.float64)
    return ((spectrum[:-1] + spectrum[1:]) / 2).reshape(bands, -1).mean(axis=1)


def mean_xyz(film):
    return film.xyz().mean(axis=(0, 1), dtype=np.float64)


def quadrants(image):
    height, width, _ = image.shape
    return image.reshape(2, height // 2, 2, width // 2, -1).mean(axis=(1, 3), dtype=np.float64)


def glass(ior=1.5, **keys):
    return {"type": "dielectric", "ior": ior, **keys}


@dataclass
class Estimate:
    value: np.ndarray
    error: np.ndarray

    @classmethod
    def of(cls, values):
        return cls(np.mean(values, axis=0), np.std(values, axis=0, ddof=1) / np.sqrt(len(values)))

    def assert_is(self, expected, within, bias=ROUNDING):
        """Agree within the noise, which must be low enough to show a relative error of `within`."""
        expected = expected if isinstance(expected, Estimate) else Estimate(np.asarray(expected), 0.0)
        scale = np.abs(expected.value)
        noise = SPREAD * np.hypot(self.error, expected.error)
        report = f"{self.value} +- {noise}, expected {expected.value}"
        assert np.all(np.abs(self.value - expected.value) <= noise + bias * scale), report
        assert np.all(noise <= within * scale), f"too noisy to tell: {report}"


def estimate(description, statistic=level, **options):
    built = build_scene(description) if isinstance(description, dict) else description
    return Estimate.of([statistic(render(built, seed=seed, **options)) for seed in range(SEEDS)])
