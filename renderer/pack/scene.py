"""A whole scene to the one record that integrators read."""

from collections import defaultdict

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.library import Library
from renderer.kernel.camera import Camera
from renderer.kernel.geometry.records import TIE_BREAK, Part
from renderer.kernel.materials.records import PackedMaterial
from renderer.kernel.maths import Frame
from renderer.kernel.scene import UNLIMITED, PackedScene
from renderer.pack.aiming import aim_lights, find_targets, first_merge_radius_m
from renderer.pack.clusters import with_clustered_emitters
from renderer.pack.contacts import find_contacts, with_sheets_sunk
from renderer.pack.finishes import Finishes
from renderer.pack.fluorescence import exciting_slots
from renderer.pack.geometry import pack_geometry
from renderer.pack.lights import pack_lights, shining, sources_of
from renderer.pack.materials import immerse, pack_material
from renderer.pack.recentre import recentred
from renderer.pack.sequence import sequence_table
from renderer.pack.space import body_box, pack_space, ray_origins
from renderer.pack.spectra import Rows, plan_slots
from renderer.pack.volumes import Volumes, pack_volumes
from renderer.scene import world

_FAR_PIXEL = 2e-5  # a camera is far if a pixel is less than this share of the distance
_LEAD_VIEWS = 256  # a far camera's rays begin this many widths of its view before the origin


def _pack_camera(scene: world.Scene, volumes: Volumes) -> Camera:
    camera, film = scene.camera, scene.film
    packed = Camera(
        position=camera.position,
        frame=Frame(tangent=camera.right, bitangent=-camera.up, normal=camera.forward),
        orthographic=camera.height_m is not None,
        pixel_size=camera.view_height_m(1.0) / film.height,
        aperture_radius_m=camera.aperture_radius_m,
        focus_distance_m=camera.focus_distance_m,
        width=film.width,
        height=film.height,
        gaussian=film.filter == "gaussian",
        may_be_inside=volumes.may_hold(ray_origins(scene)),
        anchor=camera.position,
    )
    depth_m = float(-camera.position @ camera.forward)  # of the origin, where float32 is finest
    if depth_m > 0 and (pixel_m := camera.view_height_m(depth_m) / film.height) < _FAR_PIXEL * depth_m:
        lead_m = min(_LEAD_VIEWS * pixel_m * max(film.width, film.height), depth_m / 2)
        anchor = camera.position + camera.forward * depth_m
        packed.update(is_far=True, anchor=anchor, anchor_depth_m=depth_m, lead_m=lead_m)
    return packed


def _pack_materials(
    box_of: dict[world.Body, Floats], volumes: Volumes, rows: Rows, setup: Library
) -> list[PackedMaterial]:
    """In the order of their first use."""
    boxes_of = defaultdict(list)
    for body, box in box_of.items():
        boxes_of[body.material].append(box)
    packed = [pack_material(material, rows, setup) for material in boxes_of]
    for (material, boxes), record in zip(boxes_of.items(), packed, strict=True):
        immerse(material, record, volumes.ior_rows_around(boxes), rows, setup)
    return packed


def pack_scene(scene: world.Scene, setup: Library) -> PackedScene:
    scene = with_clustered_emitters(with_sheets_sunk(recentred(scene)))
    materials = {material: index for index, material in enumerate({b.material: 0 for b in scene.bodies})}
    sources, nodes_nm = sources_of(scene), scene.film.nodes_nm
    light_spectra = list(dict.fromkeys(source.spectrum for source in sources))
    dyes = [dye for material in materials if (dye := material.dye())]
    light_spectra += [dye.emission for dye in dyes]
    slots = plan_slots(nodes_nm, light_spectra, any(material.disperses() for material in materials))
    rows = Rows(slots, nodes_nm, exciting_slots(dyes, light_spectra, nodes_nm[-1]))
    is_lit_from_afar = any(source.light.is_far for source in sources)
    sources, strengths = shining(sources, rows)
    light_of = {source.part: index for index, source in enumerate(sources)}

    box_of = {body: body_box(body) for body in scene.bodies}
    lamps = [source.place for source in sources if not source.light.is_far]
    space = pack_space(scene, np.array(list(box_of.values())), lamps, is_lit_from_afar)
    volumes, contacts = pack_volumes(scene, box_of, space, rows), find_contacts(box_of)
    space.attenuates = volumes.records[0].attenuates
    for source in sources:
        source.light.may_be_inside = not source.light.is_far and volumes.may_hold(source.place)
    pieces = [(body, shape) for body in scene.bodies for shape in body.parts]
    packed_materials = _pack_materials(box_of, volumes, rows, setup)
    finishes, parts = Finishes(rows), []
    for index, (body, shape) in enumerate(pieces):
        material = materials[body.material]
        is_plain = not (packed_materials[material].varies or body.glow or body.cutout or body.normal_map)
        part = Part(material=material, light=light_of.get(index, -1), volume=volumes.number_of.get(body, 0))
        part.update(tie_break=1 - TIE_BREAK if body.radiance else 1.0, **contacts.get(body, {}))
        part.finish = -1 if is_plain else finishes.add(body, shape)
        if part.light >= 0 and (body.glow or body.cutout):
            sources[part.light].light.update(finish=finishes.records[part.finish])
        if part.light >= 0 and body in contacts:
            sources[part.light].light.touched_part = index
        parts.append(part)
    packed = PackedScene(
        camera=_pack_camera(scene, volumes),
        geometry=pack_geometry([shape for _, shape in pieces], parts, setup),
        lights=pack_lights(sources, strengths),
        materials=packed_materials,
        finishes=finishes.records,
        volumes=volumes.records,
        space=space,
        has_hidden_faces=volumes.has_hidden_faces or any(body.cutout for body in scene.bodies),
        spectra=rows.table(),  # last: the others add rows
        unit_m2=4.0 ** round(np.log2(min(space.radius_m, space.subject_radius_m))),
        sequence=sequence_table(),
        max_bounces=UNLIMITED if scene.render.max_bounces == "auto" else scene.render.max_bounces,
        seed=np.uint32(scene.render.seed).astype(np.int32),
    )
    packed.geometry.update(way_out=volumes.way_out)
    casters = find_targets(scene)
    targets, starts = aim_lights(scene, casters, sources, strengths)
    packed.lights.update(targets=targets, cumulative_starts=starts.astype(np.float32))
    packed.first_merge_radius_m = first_merge_radius_m(scene, casters)
    return packed


def needs_extras(packed: PackedScene) -> bool:
    """Whether it uses anything that the plain kernel leaves out."""
    tables = vars(packed) | vars(packed.lights)
    return bool(
        tables["finishes"]
        or packed.geometry.instance_count
        or any(volume.scatters for volume in tables["volumes"])
        or any(record.only_with for record in (*tables["materials"], *tables["all"]))
    )
