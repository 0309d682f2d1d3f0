"""Reads a sequential, centred, refracting lens from a Zemax file."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from renderer.color.bundled import find_ior
from renderer.color.dispersion import D_LINE_NM
from renderer.color.reading.raw_table import tell
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Spectrum
from renderer.errors import InputError
from renderer.scene.optics.prescription import (
    AIR,
    LENGTH_UNITS_M,
    WIDEST_M,
    CoatingLayer,
    FaceCoating,
    LensSurface,
    Prescription,
    is_air,
)
from renderer.scene.optics.real_rays import from_axis
from renderer.scene.optics.zmx_glasses import GlassShelf, model_glass
from renderer.scene.optics.zmx_records import ZmxBlock, read_blocks
from renderer.schema.faults import describe

_UNITS_M = {name.upper(): metres for name, metres in LENGTH_UNITS_M.items()} | {"METER": 1.0, "INCH": 0.0254}
_ASPHERIC_TERMS = 8
_FAR_M = 1e6  # files often write 1e10 mm for infinity
_MODEL, _PICKUP, _OFFSET = 1, 2, 4  # kinds of glass solve
_OTHER_APERTURES = {
    "OBSC": "a central obscuration",
    "SQAP": "a rectangular aperture",
    "SQOB": "a rectangular obscuration",
    "ELAP": "an elliptical aperture",
    "ELOB": "an elliptical obscuration",
    "SPID": "a spider",
    "UDAD": "an aperture from a file",
}
_SUPPORTED = "Only centred, refracting STANDARD and EVENASPH surfaces with round apertures are supported."


def _unsupported_in(block: ZmxBlock) -> tuple[str, str] | None:
    """The keyword that cannot be followed, and what it makes of the surface."""
    kind = block.word("TYPE") or "STANDARD"
    is_idle_break = kind == "COORDBRK" and not any(each.number(1) for each in block.all("PARM")[:5])
    if kind not in ("STANDARD", "EVENASPH") and not is_idle_break:
        return "TYPE", f"is of type {describe(kind)}"
    if block.word("GLAS") == "MIRROR":
        return "GLAS", "is a mirror"
    if block.number("GLAS", 1) == _OFFSET:
        return "GLAS", "has a glass with an offset solve"
    if any(each.number(place, 0) for each in block.all("SCBD") for place in range(3, 8)):
        return "SCBD", "is tilted or decentred"
    if block.number("OBDC") or block.number("OBDC", 1):
        return "OBDC", "has a decentred aperture"
    if block.number("CLAP"):
        return "CLAP", "has a ring for an aperture"
    return next(((key, f"has {what}") for key, what in _OTHER_APERTURES.items() if block.get(key)), None)


def _require_supported(system: ZmxBlock, blocks: Sequence[ZmxBlock]) -> None:
    if (mode := system.get("MODE")) and mode.word().upper() != "SEQ":
        raise mode.error("this is a non-sequential system. Only sequential ones (MODE SEQ) are supported.")
    if len(blocks) < 3:
        raise InputError(
            f"{system.where}: this has {len(blocks)} SURF records. A Zemax lens file has one for the object, "
            "one for each surface, and one for the image."
        )
    if blocks[-1].number("DISZ") and blocks[-1].number("CURV"):
        raise InputError(f"{blocks[-1].where}: the last surface should be the image. Is the file cut short?")
    for number, block in enumerate(blocks):
        if found := _unsupported_in(block):
            raise block.all(found[0])[-1].error(f"surface {number} {found[1]}. {_SUPPORTED}")


def _media(blocks: Sequence[ZmxBlock], shelf: GlassShelf) -> list[Spectrum]:
    """The index after each surface."""
    media: list[Spectrum] = []
    for block in blocks:
        line = block.get("GLAS")
        if block.word("TYPE") == "COORDBRK" and media:
            media.append(media[-1])
        elif not line or line.word().upper() in ("", "AIR"):
            media.append(AIR)
        elif line.number(1, 0) == _PICKUP and 0 <= line.number(2, -1) < len(media):
            media.append(media[int(line.number(2))])
        else:
            nd, abbe, partial_offset = (line.number(place, 0) for place in (3, 4, 5))
            if line.number(1, 0) == _MODEL or line.word().upper() == "___BLANK":
                media.append(model_glass(nd, abbe, partial_offset, line.where))
            else:
                media.append(shelf.find(line.word(), (nd, abbe, partial_offset), line.where))
    for side, index in (("object", 0), ("image", -1)):
        if not is_air(media[index]):
            raise InputError(f"{blocks[index].where}: the {side} is immersed. It must be in air.")
    return media


def _primary_nm(system: ZmxBlock) -> float:
    primary = system.number("PWAV") or 1
    listed = [1000 * line.number(1) for line in system.all("WAVM") if line.number() == primary]
    return listed[0] if listed and listed[0] > 0 else D_LINE_NM


def _coating(name: str, primary_nm: float) -> FaceCoating:
    """A lens file only names its coatings. Zemax gives these two kinds of name a meaning."""
    if name == "AR":
        fluoride = find_ior("MgF2")
        return CoatingLayer(fluoride, primary_nm / (4 * float(fluoride.at(primary_nm))))
    return Spectrum.flat(float(name[1:])) if re.fullmatch(r"I\.\d+", name, re.ASCII) else None


def _surface(block: ZmxBlock, ior: Spectrum, unit_m: float, primary_nm: float) -> LensSurface:
    """Its semi-diameter is 0 if the file has none."""
    terms = [0.0] * _ASPHERIC_TERMS
    for line in block.all("PARM") if block.word("TYPE") == "EVENASPH" else ():
        if (power := line.number()) in range(1, _ASPHERIC_TERMS + 1):
            terms[int(power) - 1] = line.number(1) * unit_m ** (1 - 2 * power)
        elif line.number(1):
            raise line.error(f"an even asphere has the parameters 1 to {_ASPHERIC_TERMS}, not {power:g}.")
    while terms and not terms[-1]:
        terms.pop()
    surface = LensSurface(
        block.number("CURV") / unit_m,
        block.number("DISZ") * unit_m,
        ior,
        (block.number("CLAP", 1) or block.number("DIAM")) * unit_m,
        block.number("CONI"),
        tuple(terms),
        _coating(block.word("COAT"), primary_nm),
    )
    if not (abs(surface.thickness_m) < 1e3 and 0 <= surface.semi_diameter_m <= WIDEST_M / 2):
        raise InputError(
            f"{block.where}: this surface's thickness or semi-diameter is out of range. "
            f"Valid: up to 1000 m thick, and up to {WIDEST_M:g} m across."
        )
    return replace(surface, semi_diameter_m=min(surface.semi_diameter_m, surface.widest_m()))


def _beam_radius_m(system: ZmxBlock, lens: Prescription, object_m: float, unit_m: float) -> float:
    """The system aperture, as the marginal ray's height at the first vertex. 0 if the stop's size sets it."""
    if value := system.number("OBNA"):
        angle = math.radians(value) if system.number("OBNA", 1) else math.asin(min(abs(value), 1))
        return object_m * math.tan(angle)
    diameter_m = system.number("ENPD") * unit_m
    if value := system.number("FNUM"):
        if system.number("FNUM", 1):  # the paraxial working f-number
            return 1 / max(abs(2 * value * float(lens.matrix()[1] @ (1, 1 / object_m))), 1e-30)
        diameter_m = lens.focal_length_m() / value
    return abs(diameter_m / 2) / max(abs(1 + lens.entrance_pupil_m() / object_m), 1e-30)


def _with_apertures(lens: Prescription, system: ZmxBlock, object_m: float, unit_m: float) -> Prescription:
    """Size the surfaces that have no size, and close the stop to the system aperture."""
    beam_m = _beam_radius_m(system, lens, object_m, unit_m)
    beam_m = beam_m if 0 < beam_m < WIDEST_M else 0.0
    sizes_m = [surface.semi_diameter_m for surface in lens.surfaces]
    if not (roomy_m := max(*sizes_m, 2 * beam_m)):
        raise InputError(f"{system.where}: this gives no aperture: it has no ENPD, FNUM or DIAM above 0.")
    if any(not size_m and (index != lens.stop or not beam_m) for index, size_m in enumerate(sizes_m)):
        tell(f"{system.where}: surfaces with no semi-diameter are made {2000 * roomy_m:.4g} mm wide at most.")
    surfaces = (
        replace(each, semi_diameter_m=each.semi_diameter_m or min(roomy_m, each.widest_m()))
        for each in lens.surfaces
    )
    lens = replace(lens, surfaces=tuple(surfaces))
    at_stop_m = abs(float(from_axis(lens, object_m, beam_m).at_stop[0]))
    return (
        lens.with_stop_radius(at_stop_m) if 0 < at_stop_m < lens.surfaces[lens.stop].semi_diameter_m else lens
    )


def _tell_what_is_left_out(system: ZmxBlock, blocks: Sequence[ZmxBlock], wants_coatings: bool) -> None:
    if (count := system.number("MNUM")) > 1:
        tell(f"{system.where}: of its {count:g} configurations, the one that it was saved in is used.")
    if blocks[-1].number("CURV"):
        tell(f"{blocks[-1].where}: the image surface is curved, but the sensor is flat.")
    if not SHORTEST_NM <= (primary_nm := _primary_nm(system)) <= LONGEST_NM:
        tell(f"{system.where}: this lens was designed for {primary_nm:g} nm, which no film reaches.")
    names = {block.word("COAT") for block in blocks[1:-1]} - {""}
    if wants_coatings and (unknown := sorted(name for name in names if not _coating(name, D_LINE_NM))):
        tell(
            f"{system.where}: the file only names the coating {', '.join(map(describe, unknown))}, so those "
            "faces are uncoated. Give the camera a `coating`."
        )


def read_zmx(path: Path, catalogues: Sequence[Path] = (), wants_coatings: bool = True) -> Prescription:
    system, blocks = read_blocks(path)
    _require_supported(system, blocks)
    if not (unit_m := _UNITS_M.get(system.word("UNIT") or "MM")):
        raise system.all("UNIT")[-1].error("this unit is not known. Valid: MM, CM, IN, METER.")
    makers = [word for line in system.all("GCAT") for word in line.words]
    media = _media(blocks[:-1], GlassShelf(path, catalogues, makers or ["schott"]))
    marked = [number for number, block in enumerate(blocks) if block.get("STOP")] or [1]
    if len(marked) > 1 or marked[0] in (0, len(blocks) - 1):
        raise InputError(
            f"{blocks[marked[-1]].where}: one surface between object and image must be the STOP."
        )

    object_m, stop = blocks[0].number("DISZ") * unit_m, 0
    surfaces: list[LensSurface] = []
    for number, block in enumerate(blocks[1:-1], 1):
        has_aperture = block.get("CLAP") or block.get("FLAP") or block.get("COAT")
        if number == marked[0]:
            stop = len(surfaces)
        elif media[number] is media[number - 1] and not has_aperture:  # a dummy, which only takes up room
            gap_m = block.number("DISZ") * unit_m
            if not surfaces:
                object_m += gap_m
            elif abs(gap_m) < 1e3:
                surfaces[-1] = replace(surfaces[-1], thickness_m=surfaces[-1].thickness_m + gap_m)
            else:
                raise InputError(f"{block.where}: this thickness is out of range. Valid: up to 1000 m.")
            continue
        surfaces.append(_surface(block, media[number], unit_m, _primary_nm(system)))
    _tell_what_is_left_out(system, blocks, wants_coatings)
    lens = Prescription(
        tuple(surfaces),
        stop,
        object_m if 0 < object_m < _FAR_M else math.inf,
        blocks[-1].number("DIAM") * unit_m,
    )
    return _with_apertures(lens, system, object_m or math.inf, unit_m)
