"""What denoising does to the error of the prism scene, and to its rainbow's hues."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from renderer import load_scene, render
from renderer.film.denoise import Colors
from renderer.run.denoiser_guides import denoiser_for
from renderer.scene.world import Scene

PRISM = Path(__file__).parent / "scenes" / "prism.toml"
_WHITE_UV = np.array([0.1978, 0.4683])  # D65
_SECTORS = 12


class Errors(NamedTuple):
    rms: float  # of XYZ, each channel compressed as v / (v + white), so that no highlight rules
    pixel_hue_degrees: float  # the mean over the rainbow's pixels
    band_hue_degrees: float  # the most that the summed colour of a 30 degree band of hues moves


def _chroma(xyz: Colors) -> np.ndarray:
    """CIE 1976 u'v' from white, as a complex number: its angle is the hue."""
    uv = xyz[..., :2] * [4, 9] / np.maximum(xyz @ [1, 15, 3], 1e-30)[..., None] - _WHITE_UV
    return uv[..., 0] + 1j * uv[..., 1]


def errors(xyz: Colors, reference: Colors) -> Errors:
    level = reference.sum(axis=-1)
    white = np.quantile(level, 0.99) / 3
    rms = np.sqrt(np.mean((xyz / (xyz + white) - reference / (reference + white)) ** 2))
    rainbow = (abs(_chroma(reference)) > 0.08) & (level > 0.3 * white)
    seen, true = xyz[rainbow], reference[rainbow]
    sectors = np.floor(np.angle(_chroma(true), deg=True) * _SECTORS / 360)
    bands = np.array([sectors == sector for sector in np.unique(sectors) if (sectors == sector).sum() >= 10])
    by_pixel = np.angle(_chroma(seen) / _chroma(true), deg=True)
    by_band = np.angle(_chroma(bands @ seen) / _chroma(bands @ true), deg=True)
    return Errors(float(rms), float(abs(by_pixel).mean()), float(abs(by_band).max()))


def measure(scene: Scene, counts: list[int], converged: int, seeds: int = 1) -> list[tuple[Errors, Errors]]:
    """For each count of samples, the errors before and after denoising, as means over the seeds."""
    reference, denoiser = render(scene, samples=converged, seed=0).xyz(), denoiser_for(scene)
    rows = []
    for samples in counts:
        noisy = [render(scene, samples=samples, seed=1 + seed).xyz() for seed in range(seeds)]
        pairs = [(errors(xyz, reference), errors(denoiser(xyz), reference)) for xyz in noisy]
        before, after = np.mean(pairs, axis=0).tolist()
        rows.append((Errors(*before), Errors(*after)))
    return rows


def compare(repeats: int) -> None:
    counts, converged = [1, 4, 16], 512
    print(f"prism, against {converged} samples: plain -> denoised, means of {repeats} seeds")
    print(f"{'samples':>7}  {'RMS error':>18}  {'pixel hue, degrees':>18}  {'band hue, degrees':>18}")
    for samples, pair in zip(counts, measure(load_scene(PRISM), counts, converged, repeats), strict=True):
        cells = (f"{before:.3g} -> {after:.3g}" for before, after in zip(*pair, strict=True))
        print(f"{samples:>7}", *(f"{cell:>19}" for cell in cells))
