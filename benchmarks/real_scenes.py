"""Time to equal noise on Mitsuba scene files, which each renderer reads for itself."""

import re
import statistics
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import mitsuba as mi
import numpy as np

from benchmarks import speed
from renderer import InputWarning, load_scene
from renderer.color.upsampling import upsample_unbounded

PIXELS, SAMPLES = 256 * 256, 64
_TOLERANCE = 0.03  # Mitsuba's `ldsampler` is itself 2% off on some scenes with long paths


def _tabulated(match):
    wavelengths_nm = np.linspace(360, 830, 48)
    rgb = np.resize([float(word) for word in match[2].replace(",", " ").split()], 3)
    pairs = zip(wavelengths_nm, upsample_unbounded(rgb).at(wavelengths_nm), strict=True)
    return f'<spectrum name="{match[1]}" value="{", ".join(f"{nm:g}:{value:g}" for nm, value in pairs)}"'


def load_in_mitsuba(path, film, sampler):
    # Mitsuba's spectral variants clip a metal's RGB indices to 1, so it gets our spectra for them.
    text = re.sub(r'<rgb name="(eta|k)" value="([^"]*)"', _tabulated, path.read_text())
    config, resolver = mi.parser.ParserConfig(mi.variant()), mi.file_resolver()
    config.unused_properties = mi.LogLevel.Debug
    resolver.prepend(str(path.parent))
    state = mi.parser.parse_string(config, text)
    mi.parser.transform_upgrade(config, state)
    for node in state.nodes:
        if node.type == mi.ObjectType.Film:
            node.props.set_plugin_name("hdrfilm")
            for key, value in {"width": film.width, "height": film.height, "pixel_format": "xyz"}.items():
                node.props[key] = value
        plugins = {
            mi.ObjectType.Sampler: sampler,
            mi.ObjectType.ReconstructionFilter: film.filter,
            mi.ObjectType.Integrator: "path",
        }
        if node.type in plugins:
            node.props.set_plugin_name(plugins[node.type])
    mi.parser.transform_all(config, state)
    scene = mi.parser.instantiate(config, state)
    del resolver[0]
    return scene


def load_here(path):
    film = load_scene(path).film
    scale = (PIXELS / (film.width * film.height)) ** 0.5
    size = [round(film.width * scale), round(film.height * scale)]
    scene = load_scene(path, {"film.size": size, "film.filter": "box", "render.samples": SAMPLES})
    return replace(scene, name=f"{path.parent.name}/{path.name}")


def compare(paths, repeats):
    warnings.simplefilter("ignore", InputWarning)
    speedups = {}
    for path in map(Path, paths):
        scene = load_here(path)
        figures = speed.measure(
            scene, repeats, load=partial(load_in_mitsuba, path, scene.film), unit=1.0, tolerance=_TOLERANCE
        )
        speedups[scene.name] = speed.sooner(figures)
    print("\n| scene | equal noise |\n| --- | --- |")
    for name, speedup in speedups.items():
        print(f"| `{name}` | {speedup:.1f}x sooner |")
    print(f"| geometric mean | {statistics.geometric_mean(speedups.values()):.1f}x sooner |")
