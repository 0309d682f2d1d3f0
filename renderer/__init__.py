"""spectray, a spectral path tracer.

>>> import renderer
>>> film = renderer.render("cornell", samples=16)
>>> film.radiance.shape, film.xyz().shape
((256, 256, 81), (256, 256, 3))

The names in `__all__` are the public API; everything else may change.
`import spectray` gives the same names.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from renderer.analysis.lens_figures import lens_report
    from renderer.analysis.matching import match
    from renderer.analysis.measuring import measure
    from renderer.analysis.plots.chromaticity import plot_chromaticity
    from renderer.analysis.plots.color_vectors import plot_color_vectors
    from renderer.analysis.plots.figure import save_figure
    from renderer.analysis.plots.plan import plot_plan
    from renderer.analysis.plots.ray_diagram import plot_rays
    from renderer.analysis.plots.spectral_curves import plot_observer, plot_spectra
    from renderer.analysis.plots.strip import save_strip, strip_xyz
    from renderer.color.conversion import convert, delta_e
    from renderer.color.spaces import find_rgb_space
    from renderer.color.spectrum import Spectrum
    from renderer.errors import InputError, InputWarning
    from renderer.film.aovs import Aovs
    from renderer.film.film import Film
    from renderer.load.scenes import build_scene, load_scene
    from renderer.run.aov_tracing import render_aovs
    from renderer.run.api import render
    from renderer.run.beam_api import trace
    from renderer.run.denoiser_guides import denoiser_for
    from renderer.run.meters.metering import meter
    from renderer.scene.world import Scene
    from renderer.schema.spectrum_lookup import load_spectrum
    from renderer.validation.suite import validate

__version__ = "0.1.0"

__all__ = [
    "Aovs",
    "Film",
    "InputError",
    "InputWarning",
    "Scene",
    "Spectrum",
    "build_scene",
    "convert",
    "delta_e",
    "denoiser_for",
    "find_rgb_space",
    "lens_report",
    "load_scene",
    "load_spectrum",
    "match",
    "measure",
    "meter",
    "plot_chromaticity",
    "plot_color_vectors",
    "plot_observer",
    "plot_plan",
    "plot_rays",
    "plot_spectra",
    "render",
    "render_aovs",
    "save_figure",
    "save_strip",
    "strip_xyz",
    "trace",
    "validate",
]

# Imported on first use, so that each command starts with only what it needs.
_MODULE_OF = {
    "Aovs": "film.aovs",
    "Film": "film.film",
    "InputError": "errors",
    "InputWarning": "errors",
    "Scene": "scene.world",
    "Spectrum": "color.spectrum",
    "build_scene": "load.scenes",
    "convert": "color.conversion",
    "denoiser_for": "run.denoiser_guides",
    "delta_e": "color.conversion",
    "find_rgb_space": "color.spaces",
    "lens_report": "analysis.lens_figures",
    "load_scene": "load.scenes",
    "load_spectrum": "schema.spectrum_lookup",
    "match": "analysis.matching",
    "measure": "analysis.measuring",
    "meter": "run.meters.metering",
    "plot_plan": "analysis.plots.plan",
    "plot_chromaticity": "analysis.plots.chromaticity",
    "plot_color_vectors": "analysis.plots.color_vectors",
    "plot_observer": "analysis.plots.spectral_curves",
    "plot_rays": "analysis.plots.ray_diagram",
    "plot_spectra": "analysis.plots.spectral_curves",
    "render": "run.api",
    "render_aovs": "run.aov_tracing",
    "save_figure": "analysis.plots.figure",
    "save_strip": "analysis.plots.strip",
    "strip_xyz": "analysis.plots.strip",
    "trace": "run.beam_api",
    "validate": "validation.suite",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'renderer' has no attribute '{name}'")
    return getattr(importlib.import_module(f"renderer.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
