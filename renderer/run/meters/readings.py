"""Each meter's reading, as a dict."""

from typing import Any

import numpy as np

from renderer.color.spectrum import Floats
from renderer.integrators.metering.sensors import CHANNELS
from renderer.integrators.metering.tallies import ABSORBED, ARRIVING
from renderer.run.meters.bench import Bench
from renderer.run.meters.estimates import Estimates
from renderer.run.meters.replicates import LUMINOUS, RADIANT, standard_error
from renderer.scene.geometry.surface_area import surface_area_m2
from renderer.scene.meters import Grid, IrradianceMeter, PowerMeter
from renderer.scene.world import Scene

Reading = dict[str, Any]


def _figures(replicates: Floats, luminous: str, radiant: str) -> Reading:
    means, errors = np.maximum(replicates.mean(axis=0), 0), standard_error(replicates)
    return {
        key: value if value.ndim else float(value)
        for name, index in ((luminous, LUMINOUS), (radiant, RADIANT))
        for key, value in ((name, means[..., index]), (f"{name}_error", errors[..., index]))
    }


def _irradiance(replicates: Floats, sums: Floats) -> Reading:
    spectrum, xyz = np.split(sums, [-CHANNELS], axis=-1)
    return _figures(replicates, "lux", "watts_per_m2") | {"XYZ": xyz, "spectrum": spectrum}


def _on_grid(grid: Grid, replicates: Floats, spectra: Floats) -> Reading:
    shape = (grid.rows, grid.columns)
    points = _irradiance(replicates.reshape(-1, *shape, 2), spectra.reshape(*shape, -1))
    least, mean = float(points["lux"].min()), float(points["lux"].mean())
    return {
        **{"corner": grid.corner, "u": grid.u, "v": grid.v, "positions": grid.positions().reshape(*shape, 3)},
        **points,
        **{
            "min_lux": least,
            "max_lux": float(points["lux"].max()),
            "uniformity": least / mean if mean else None,
        },
    }


def _of_sensors(meter: IrradianceMeter, own: slice, estimates: Estimates, spectra: Floats) -> Reading:
    replicates, radii_m = estimates.sensors[:, own], estimates.radii_m[own][estimates.crossings[own] > 0]
    reading = {"name": meter.name, "kind": "grid" if meter.grid else "point"}
    reading |= _irradiance(replicates.mean(axis=1), spectra[own].mean(axis=0))
    more: Reading = {
        "normal": meter.normal,
        "caustic_radius_m": float(radii_m.max()) if radii_m.size else None,
    }
    if meter.grid:
        return reading | more | {"grid": _on_grid(meter.grid, replicates, spectra[own])}
    return reading | more | {"position": meter.positions[0]}


def _of_object(meter: PowerMeter, scene: Scene, replicates: Floats, spectra: Floats) -> Reading:
    bodies = scene.bodies_named(meter.object_name)
    area_m2 = sum(surface_area_m2(part) for body in bodies for part in body.parts)
    return {
        **{"name": meter.name, "kind": "object"},
        **_irradiance(replicates[:, ARRIVING] / area_m2, spectra[ARRIVING] / area_m2),
        **{"object": meter.object_name, "area_m2": area_m2},
        **_figures(replicates[:, ARRIVING], "lumens", "watts"),
        **_figures(replicates[:, ABSORBED], "absorbed_lumens", "absorbed_watts"),
        "absorbed_spectrum": np.maximum(spectra[ABSORBED, :-CHANNELS], 0),
    }


def readings_of(
    scene: Scene, bench: Bench, estimates: Estimates, spectra: tuple[Floats, Floats]
) -> list[Reading]:
    readings, first, (of_sensors, of_objects) = [], 0, spectra
    for meter in scene.meters:
        if isinstance(meter, IrradianceMeter):
            own = slice(first, first := first + len(meter.positions))
            readings.append(_of_sensors(meter, own, estimates, of_sensors))
        else:
            number = bench.object_names.index(meter.object_name)
            readings.append(_of_object(meter, scene, estimates.objects[:, number], of_objects[number]))
    return readings
