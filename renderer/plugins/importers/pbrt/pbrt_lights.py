"""pbrt's lights, at the level that each version gives them."""

import math
from pathlib import Path

import numpy as np

from renderer.color.spaces import SRGB
from renderer.color.spectrum import Floats
from renderer.images.readers import linear_pixels
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, PbrtImport, image_at, without_defaults
from renderer.plugins.importers.pbrt.pbrt_spectra import curve_of, light_spectrum, luminance_of, rgb_of
from renderer.plugins.importers.pbrt.pbrt_textures import FLOAT_IMAGES
from renderer.plugins.importers.pbrt.pbrt_transforms import direction_of, is_flat, listed, moved
from renderer.schema.faults import describe

# From our latitude-longitude frame to pbrt-v3's, whose top is +z and whose left edge is +x.
_LATLONG_FRAME = np.array([[0, 0, 1], [-1, 0, 0], [0, 1, 0]])
_LUMINANCE = SRGB.to_xyz[1]


def _gain(entity: PbrtEntity, job: PbrtImport, names: str = "scale") -> Floats:
    """In RGB, since pbrt-v3's scale is a colour."""
    if not (parameter := entity.parameters.get(names)):
        return np.ones(3)
    rgb = rgb_of(parameter, job)
    return np.full(3, luminance_of(curve_of(parameter, job))) if rgb is None else rgb


def _grey(gain: Floats, entity: PbrtEntity, job: PbrtImport) -> float:
    if not np.ptp(gain):
        return float(gain[0])
    job.note("a colour that multiplies a light's spectrum or image is replaced by its luminance.", entity)
    return float(_LUMINANCE @ gain)


def _asked(entity: PbrtEntity, name: str, unit_value: float) -> float:
    """The factor that meets a `power` or an `illuminance`, where a level of 1 gives `unit_value`."""
    asked = entity.parameters.number(name, -1)
    if asked > 0 and not unit_value > 0:
        raise entity.origin.error(f"this light gives nothing, so it cannot be scaled to its {name}.")
    return asked / unit_value if asked > 0 else 1.0


def _emitted(entity: PbrtEntity, job: PbrtImport, level: str, factor: float | Floats) -> Tree | None:
    """A spectrum and its level, or None if it is black."""
    gain, parameter = _gain(entity, job) * factor * job.exposure, entity.parameters.get("L I")
    rgb = rgb_of(parameter, job) if parameter else np.ones(3)
    if rgb is not None:
        return {"spectrum": {"rgb": (rgb * gain).tolist()}} if (rgb * gain).any() else None
    assert parameter is not None
    spectrum, luminance = light_spectrum(parameter, job)
    amount = luminance * _grey(gain, entity, job)
    return {"spectrum": spectrum, level: amount} if amount else None


def _encoding(path: Path, job: PbrtImport) -> str | None:
    """pbrt-v3 takes the codes of a light's image as they are."""
    return None if path.suffix.lower() in FLOAT_IMAGES else "srgb" if job.is_v4 else "linear"


def _pixels(entity: PbrtEntity, job: PbrtImport) -> Floats:
    path = job.file(entity, "filename mapname")
    image = image_at(path, entity.origin, _encoding(path, job))
    if image.wavelengths_nm is not None:
        raise entity.origin.error(f"{path}: the image of a pbrt light must be RGB.")
    return linear_pixels(image)  # type: ignore[return-value]


def _has_image(entity: PbrtEntity) -> bool:
    return bool(entity.parameters.word("filename mapname"))


def _glowing(entity: PbrtEntity, job: PbrtImport, factor: float) -> Tree:
    path = job.file(entity, "filename mapname")
    scale = _grey(_gain(entity, job) * _gain(entity, job, "L"), entity, job) * factor * job.exposure
    return without_defaults({"image": path, "encoding": _encoding(path, job), "scale": scale}, scale=1)


def emission_of(entity: PbrtEntity, job: PbrtImport, area_m2: float) -> Tree | None:
    """Of an area light. `area_m2` matters only if it has a `power`."""
    if entity.kind not in ("diffuse", "area"):
        job.note(f"the {describe(entity.kind)} area light is replaced by a diffuse one.", entity)
    is_two_sided = job.use(entity).flag("twosided", False)
    flux = math.pi * area_m2 * (1 + is_two_sided)
    if _has_image(entity):
        mean = (
            float(_pixels(entity, job).mean(axis=(0, 1)) @ _LUMINANCE) if "power" in entity.parameters else 1
        )
        table: Tree | None = _glowing(entity, job, _asked(entity, "power", flux * mean))
    else:
        table = _emitted(entity, job, "luminance", _asked(entity, "power", flux))
    return table and table | ({"two_sided": True} if is_two_sided else {})


def _ends(entity: PbrtEntity) -> tuple[Floats, Floats]:
    """Where a light is, and where it points."""
    start, end = entity.parameters.vector("from", (0, 0, 0)), entity.parameters.vector("to", (0, 0, 1))
    direction = direction_of(
        entity.to_world[:3, :3] @ (end - start), entity.origin, "this light points nowhere."
    )
    return moved(entity.to_world, start), direction


def _mean_color(entity: PbrtEntity, job: PbrtImport) -> Floats:
    return _pixels(entity, job).mean(axis=(0, 1), dtype=np.float64) if _has_image(entity) else np.ones(3)


def _point(entity: PbrtEntity, job: PbrtImport) -> tuple[Tree, Tree | None]:
    mean = 1.0
    if entity.kind == "goniometric":
        job.note("a goniometric light is replaced by an even point light.", entity)
        mean = float(_mean_color(entity, job).mean())
    position = moved(entity.to_world, entity.parameters.vector("from", (0, 0, 0)))
    factor = mean * _asked(entity, "power", 4 * math.pi * mean)
    return {"type": "point", "position": listed(position)}, _emitted(entity, job, "candela", factor)


def _spot(entity: PbrtEntity, job: PbrtImport) -> tuple[Tree, Tree | None]:
    parameters, (position, direction), color = entity.parameters, _ends(entity), np.ones(3)
    if entity.kind == "projection":
        job.note("a projection light is replaced by a spot of its image's mean colour.", entity)
        # The cone with the solid angle of its square.
        square = 4 * math.asin(
            math.sin(math.radians(parameters.number("fov", 90 if job.is_v4 else 45) / 2)) ** 2
        )
        angle, falloff, color = (
            math.degrees(math.acos(1 - square / (2 * math.pi))),
            0.0,
            _mean_color(entity, job),
        )
    else:
        angle = min(parameters.number("coneangle", 30), 180)
        falloff = max(min(parameters.number("conedeltaangle", 5), angle), 0)
    inner, outer = (math.cos(math.radians(each)) for each in (angle - falloff, angle))
    if falloff and not job.is_v4:
        job.note("a spot's edge fades by a smoothstep of the same power, not by a fourth power.", entity)
        narrower = math.degrees(math.acos(inner - 0.4 * (inner - outer)))
        angle, falloff = narrower, max(falloff - (angle - narrower), 0)
    flux = 2 * math.pi * (1 - (inner + outer) / 2) * float(_LUMINANCE @ color)
    table = {"type": "spot", "position": listed(position), "look_at": listed(position + direction)}
    table |= without_defaults({"angle": angle, "falloff": falloff}, angle=30, falloff=0)
    return table, _emitted(entity, job, "candela", color * _asked(entity, "power", flux))


def _distant(entity: PbrtEntity, job: PbrtImport) -> tuple[Tree, Tree | None]:
    table = {"type": "distant", "direction": listed(_ends(entity)[1])}
    return table, _emitted(entity, job, "lux", _asked(entity, "illuminance", 1))


def _upper_illuminance(pixels: Floats) -> float:
    """What pbrt-v4 takes as the light of an equal-area map on a surface that faces +z: half the true one."""
    u, v = (np.abs((np.arange(side) + 0.5) * 2 / side - 1) for side in pixels.shape[:2])
    cosines = np.maximum(1 - np.add.outer(u, v) ** 2, 0)
    return float(2 * math.pi * (pixels @ _LUMINANCE * cosines).mean())


def _infinite(entity: PbrtEntity, job: PbrtImport) -> tuple[Tree, Tree | None]:
    table: Tree = {"type": "environment"}
    if "portal" in entity.parameters:
        job.note("light comes from all around, and not only through the portal.", entity)
    if not _has_image(entity):
        return table, _emitted(entity, job, "luminance", _asked(entity, "illuminance", math.pi))
    if is_flat(entity.to_world):
        raise entity.origin.error("the transform here flattens the environment.")
    left, stretches, right = np.linalg.svd(entity.to_world[:3, :3])
    if np.ptp(stretches) > 1e-3 * stretches[0]:
        job.note("the environment is turned, but not stretched.", entity)
    frame, factor = left @ right @ _LATLONG_FRAME, 1.0
    if "filename" in entity.parameters:
        pixels = _pixels(entity, job)
        if pixels.shape[0] == pixels.shape[1]:
            table["projection"], frame = "equal-area", left @ right
            if "illuminance" in entity.parameters:
                factor = _asked(entity, "illuminance", _upper_illuminance(pixels))
        else:
            job.note("this image is not square, so it is read by latitude and longitude.", entity)
    return table | {"orientation": listed(frame)}, _glowing(entity, job, factor)


_KINDS = {"point": _point, "goniometric": _point, "spot": _spot, "projection": _spot}
_KINDS |= {"distant": _distant, "infinite": _infinite, "exinfinite": _infinite}


def add_light(entity: PbrtEntity, job: PbrtImport) -> None:
    if entity.kind not in _KINDS:
        job.note(f"the {describe(entity.kind)} light is left out.", entity)
        return
    job.use(entity)
    table, emitted = _KINDS[entity.kind](entity, job)
    if emitted:
        job.draft.add_light(table | emitted, entity.origin)
