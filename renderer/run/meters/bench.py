"""A scene packed for its meters."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from renderer.color.observer import LUMENS_PER_WATT, cie_1931
from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.integrators.metering.sensors import CHANNELS, Sensor
from renderer.integrators.metering.tallies import Tallies
from renderer.jit.language import Lanes
from renderer.jit.library import Library
from renderer.jit.records import Placed, allocate
from renderer.kernel.geometry.build import Bounds, BuildJob
from renderer.kernel.geometry.bvh_layout import Node
from renderer.kernel.packed_scene import UNLIMITED, PackedScene
from renderer.kernel.wavelengths import FRACTION_ROW, NODE_ROW, SpectrumTable
from renderer.pack.emission_targets import Target
from renderer.pack.extent import BoundingSphere, around, body_sphere, box_sphere
from renderer.pack.kernel_choice import kernel_level
from renderer.pack.meter_aims import aim_for_meters
from renderer.pack.packing import Packing, packing_of
from renderer.plugins.cameras.meter_view import meter_view
from renderer.scene.meters import IrradianceMeter, PowerMeter
from renderer.scene.world import Scene

LARGEST_DISC = 0.4  # of a sensor's `scales_m`
_MOST_SPACINGS = 4  # in a disc's radius, or a subpath would cross too many of a grid's discs
_AIMED_DISC = 0.1  # of `scales_m`
_SCOUTED_SIDE = 256  # the survey's budget follows the size of the film


@dataclass(frozen=True, eq=False)
class Bench:
    records: PackedScene
    nodes_nm: Floats
    sensors: NDArray[Any]
    scales_m: Floats  # for each sensor: the distance over which caustics can be expected to vary
    object_names: list[str]
    tallies: Tallies | None  # None if nothing is shot
    steering_chances: Floats | None


def _lifted(positions: Floats, normals: Floats, packing: Packing) -> Floats:
    """Move each sensor clear of the rounding error of any surface that it may lie on."""
    extents_m = np.abs(positions)
    for box in packing.extent.box_of.values():
        margin_m = 1e-5 * np.abs(box).max()
        is_near = ((box[0] - margin_m <= positions) & (positions <= box[1] + margin_m)).all(axis=1)
        extents_m[is_near] = np.maximum(extents_m[is_near], np.abs(box).max(axis=0))
    lifts_m = 2e-6 * np.sum(extents_m * np.abs(normals), axis=1) + 1e-6 * packing.extent.subject.radius_m
    return positions + normals * lifts_m[:, None]


def _scales_m(positions: Floats, packing: Packing) -> Floats:
    """The distance to the nearest glass or mirror, or its size if that is more; or to a nearer lamp."""
    scales_m = np.full(len(positions), packing.extent.subject.radius_m)
    for sphere in (caster.sphere for caster in packing.casters):
        reaches_m = np.maximum(np.linalg.norm(positions - sphere.center, axis=1), sphere.radius_m)
        scales_m = np.minimum(scales_m, reaches_m)
    if lamps := [source.place.center for source in packing.sources if not source.light.is_far]:
        scales_m = np.clip(KDTree(lamps).query(positions)[0], 0.1 * scales_m, scales_m)
    return scales_m


def _disc_tree(sensors: NDArray[Any], setup: Library) -> Placed:
    count, boxes = len(sensors), allocate(Bounds, len(sensors))
    halves_m = sensors["radius_m"][:, None] * (np.sqrt(np.maximum(1 - sensors["normal"] ** 2, 0)) + 1e-3)
    boxes["low"], boxes["high"] = sensors["position"] - halves_m, sensors["position"] + halves_m
    tree = BuildJob(primitive_count=count, grouped_count=count, splits_at_midpoint=True, boxes=boxes)
    tree.update(order=np.arange(count, dtype=np.int32), nodes=allocate(Node, count // 2 + 1))
    tree.update(leaf_spans=allocate(int, 2 * count))
    setup.call("build_nodes", placed := Placed(tree))
    return placed


def _object_numbers(packing: Packing, names: list[str]) -> dict[str, NDArray[np.int32]]:
    scene, number_of = packing.scene, {name: number for number, name in enumerate(names)}
    numbers = {body: number_of.get(scene.name_of(body) or "", -1) for body in scene.bodies}
    of_volume: dict[int, int] = {}
    for body, volume in packing.volumes.number_of.items():
        if (other := of_volume.setdefault(volume, numbers[body])) != numbers[body]:
            raise InputError(
                f"{scene.name}: '{names[max(other, numbers[body])]}' is open, and shares its inside with "
                "another object of its material. To meter it, close it, or give both that name."
            )
    return {
        "object_of_part": np.array([numbers[body] for body in scene.bodies for _ in body.parts], np.int32),
        "object_of_volume": np.array([of_volume.get(n, -1) for n in range(len(of_volume) + 1)], np.int32),
    }


def _sensors(packing: Packing, shift: Floats) -> tuple[NDArray[Any], Floats, list[Target]]:
    """The sensors, their scales, and a target around the discs of each meter."""
    found, scales, targets = [allocate(Sensor, 0)], [np.empty(0)], []
    for meter in packing.scene.meters:
        if isinstance(meter, IrradianceMeter):
            sensors, normals = allocate(Sensor, len(meter.positions)), meter.normal[None]
            positions = _lifted(meter.positions + shift, normals, packing)
            scales_m, spacing_m = (
                _scales_m(positions, packing),
                meter.grid.spacing_m() if meter.grid else np.inf,
            )
            sensors["position"][:, :3], sensors["normal"][:, :3] = positions, normals
            sensors["radius_m"] = np.minimum(LARGEST_DISC * scales_m, _MOST_SPACINGS * spacing_m)
            sphere = box_sphere(np.array([positions.min(axis=0), positions.max(axis=0)]))
            targets.append(
                Target(BoundingSphere(sphere.center, sphere.radius_m + _AIMED_DISC * scales_m.max()), 1)
            )
            found.append(sensors)
            scales.append(scales_m)
    sensors = allocate(Sensor, sum(map(len, found)))
    sensors[...] = np.concatenate(found)
    return sensors, np.concatenate(scales), targets


def _with_observer(table: SpectrumTable, nodes_nm: Floats) -> SpectrumTable:
    """Add its rows, so that lux is exact for spectral lines too, whatever the film's step."""
    sets = np.reshape(vars(table)["rows"], (-1, table.rows_per_set, 8))
    nm = nodes_nm[0] + (sets[:, NODE_ROW].astype(float) + sets[:, FRACTION_ROW]) * (nodes_nm[1] - nodes_nm[0])
    observer = LUMENS_PER_WATT * cie_1931().at(nm.ravel()).reshape(*nm.shape, CHANNELS)
    rows = allocate(Lanes, len(sets) * (table.rows_per_set + CHANNELS))
    rows[...] = np.concatenate([sets, observer.transpose(0, 2, 1)], axis=1).reshape(-1, 8)
    return SpectrumTable(**vars(table) | {"rows": rows, "rows_per_set": table.rows_per_set + CHANNELS})


def bench_of(scene: Scene, setup: Library) -> Bench:
    view, film = (
        meter_view(scene),
        replace(scene.film, width=_SCOUTED_SIDE, height=_SCOUTED_SIDE, filter="box"),
    )
    packing = packing_of(replace(scene, camera=view, film=film), setup)
    records = packing.records
    del records.camera  # only the survey looks through it
    records.update(node_count=film.nodes_nm.size, kernel_level=kernel_level(records))
    records.spectra = _with_observer(records.spectra, film.nodes_nm)
    records.max_bounces = min(records.max_bounces + 1, UNLIMITED)  # the sensor is a vertex too

    sensors, scales_m, discs = _sensors(packing, packing.scene.camera.position - view.position)
    names = list(dict.fromkeys(each.object_name for each in scene.meters if isinstance(each, PowerMeter)))
    objects = [
        Target(
            around([body_sphere(b, packing.extent.box_of[b]) for b in packing.scene.bodies_named(name)]), 1
        )
        for name in names
    ]
    tallies, steering_chances = None, aim_for_meters(packing, discs, objects)
    if steering_chances is not None:
        tallies = Tallies(sensors=sensors, sensor_count=len(sensors), discs=_disc_tree(sensors, setup))
        tallies.update(object_count=len(names), **_object_numbers(packing, names))
    return Bench(records, film.nodes_nm, sensors, scales_m, names, tallies, steering_chances)
