"""Packs a whole scene into the one record that integrators read."""

from collections import defaultdict

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.library import Library
from renderer.kernel.geometry.bvh_layout import HOLDOUT, NOTHING, TIE_BREAK, Part
from renderer.kernel.materials.bsdf import PackedMaterial
from renderer.kernel.packed_scene import UNLIMITED, PackedScene
from renderer.pack.bvh import pack_geometry
from renderer.pack.camera_record import camera_record
from renderer.pack.clusters import with_clustered_emitters
from renderer.pack.contact_zones import find_contacts, with_sheets_sunk
from renderer.pack.emission_targets import aim_lights, find_targets, first_merge_radius_m
from renderer.pack.excitation import exciting_slots
from renderer.pack.extent import Extent, extent_of, pack_space, ray_origins
from renderer.pack.kernel_choice import kernel_level
from renderer.pack.light_table import pack_lights, shining, sources_of
from renderer.pack.material_records import immerse, pack_material
from renderer.pack.recentre import recentred
from renderer.pack.sequence import sequence_table
from renderer.pack.surface_records import SurfaceMapTable
from renderer.pack.volume_table import Volumes, pack_volumes
from renderer.pack.wavelength_slots import SpectrumRows, plan_slots
from renderer.scene import world


def _pack_materials(
    box_of: dict[world.Body, Floats], volumes: Volumes, rows: SpectrumRows, setup: Library
) -> list[PackedMaterial]:
    """Pack the materials, in the order of their first use."""
    boxes_of = defaultdict(list)
    for body, box in box_of.items():
        boxes_of[body.material].append(box)
    packed = [pack_material(material, rows, setup) for material in boxes_of]
    for (material, boxes), record in zip(boxes_of.items(), packed, strict=True):
        immerse(material, record, volumes.ior_rows_around(boxes), rows, setup)
    return packed


def _preprocessed(scene: world.Scene) -> tuple[world.Scene, Extent]:
    """Recentre the scene, sink sheets and cluster emitters. The extent is recomputed only after a change."""
    extent = extent_of(scene)
    for change in (recentred, with_sheets_sunk, lambda scene, _: with_clustered_emitters(scene)):
        if (changed := change(scene, extent)) is not scene:
            scene, extent = changed, extent_of(changed)
    return scene, extent


def pack_scene(scene: world.Scene, setup: Library) -> PackedScene:
    scene, extent = _preprocessed(scene)
    materials = {material: index for index, material in enumerate({b.material: 0 for b in scene.bodies})}
    sources, nodes_nm = sources_of(scene), scene.film.nodes_nm
    light_spectra = list(dict.fromkeys(source.spectrum for source in sources))
    fluorophores = [
        found for material in materials for each in material.members() if (found := each.fluorophore())
    ]
    light_spectra += [fluorophore.emission for fluorophore in fluorophores]
    slots = plan_slots(nodes_nm, light_spectra, any(material.disperses() for material in materials))
    rows = SpectrumRows(slots, nodes_nm, exciting_slots(fluorophores, light_spectra, nodes_nm[-1]))
    is_lit_from_afar = any(source.light.is_far for source in sources)
    sources, strengths = shining(sources, rows)
    light_of = {source.part: index for index, source in enumerate(sources)}

    lamps = [source.place for source in sources if not source.light.is_far]
    space = pack_space(scene, extent, lamps, is_lit_from_afar)
    volumes, contacts = pack_volumes(scene, extent, space, rows), find_contacts(extent.box_of)
    space.attenuates = volumes.records[0].attenuates
    for source in sources:
        source.light.may_be_inside = not source.light.is_far and volumes.may_hold(source.place)
    pieces = [(body, shape) for body in scene.bodies for shape in body.parts]
    packed_materials = _pack_materials(extent.box_of, volumes, rows, setup)
    surface_maps_table, parts = SurfaceMapTable(rows), []
    for index, (body, shape) in enumerate(pieces):
        material = materials[body.material]
        is_plain = not (
            packed_materials[material].varies or body.emission_map or body.cutout or body.normal_map
        )
        part = Part(material=material, light=light_of.get(index, -1), volume=volumes.number_of.get(body, 0))
        part.update(tie_break=1 - TIE_BREAK if body.radiance else 1.0, **contacts.get(body, {}))
        if body.camera_meets:
            part.camera_meets = NOTHING if body.camera_meets == "nothing" else HOLDOUT
        part.surface_maps = -1 if is_plain else surface_maps_table.add(body, shape)
        if part.light >= 0 and (body.emission_map or body.cutout):
            sources[part.light].light.update(surface_maps=surface_maps_table.records[part.surface_maps])
        if part.light >= 0 and body in contacts:
            sources[part.light].light.touched_part = index
        parts.append(part)
    packed = PackedScene(
        camera=camera_record(scene.camera, scene.film, volumes.may_hold(ray_origins(scene))),
        geometry=pack_geometry([shape for _, shape in pieces], parts, setup),
        lights=pack_lights(sources, strengths),
        materials=packed_materials,
        surface_maps_table=surface_maps_table.records,
        volumes=volumes.records,
        space=space,
        has_hidden_faces=volumes.has_hidden_faces
        or any(body.cutout or body.camera_meets == "nothing" for body in scene.bodies),
        spectra=rows.table(),  # last: the others add rows
        unit_m2=4.0 ** round(np.log2(min(space.radius_m, space.subject_radius_m))),
        sequence=sequence_table(),
        max_bounces=UNLIMITED if scene.render.max_bounces == "auto" else scene.render.max_bounces,
        seed=np.uint32(scene.render.seed).astype(np.int32),
    )
    packed.geometry.update(way_out=volumes.way_out)
    casters = find_targets(extent)
    targets, starts = aim_lights(scene, extent.subject, casters, sources, strengths)
    packed.lights.update(targets=targets, cumulative_starts=starts.astype(np.float32))
    packed.first_merge_radius_m = first_merge_radius_m(scene, extent.subject, casters)
    packed.kernel_level = kernel_level(packed)
    return packed
