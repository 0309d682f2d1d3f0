"""The keys that describe a lens: by its surfaces, by a Zemax file, or by a bundled name."""

import math
import tomllib
from abc import abstractmethod
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Annotated, Any

from renderer.color.spectrum import Spectrum
from renderer.errors import suggest
from renderer.files import data_folder
from renderer.scene.optics.focusing import focused_on, limiting_surface, marginal_height_m, stopped_down
from renderer.scene.optics.prescription import (
    AIR,
    LENGTH_UNITS_M,
    MOST_ASPHERIC_TERMS,
    MOST_SURFACES,
    WIDEST_M,
    CoatingLayer,
    FaceCoating,
    FocusedLens,
    LensSurface,
    Prescription,
    is_air,
)
from renderer.scene.optics.zmx import read_zmx
from renderer.schema.faults import Fault, describe, within
from renderer.schema.file_context import FileContext
from renderer.schema.ior import IOR, IorValue, build_ior
from renderer.schema.key_table import Forms, KeyTable, Nested, about
from renderer.schema.rules import FARTHEST_M, FILE, SMALLEST_M, Either, Flag, ListOf, Number, Text, Word
from renderer.schema.spectrum_grammar import SPECTRUM, SpectrumValue, build_spectrum

_UNIT_ADVICE = 'Lengths are in metres, unless the camera has unit = "mm".'


class _NumberOrInfinity(Number):
    def read(self, value: object) -> float:
        is_infinite = isinstance(value, float) and (
            value == math.inf or (value == -math.inf and self.low < 0)
        )
        return math.inf if is_infinite else super().read(value)


class CoatingForm(KeyTable):
    @abstractmethod
    def build(self, context: FileContext) -> FaceCoating: ...


class LayerCoatingKeys(CoatingForm):
    """One clear layer, whose two reflections interfere."""

    ior: Annotated[IorValue, IOR, about('The layer\'s refractive index, such as "MgF2".')]
    thickness_nm: Annotated[float, Number(0, 1e5, "nm"), about("100 is a quarter wave of green in MgF2.")]

    def build(self, context: FileContext) -> FaceCoating:
        with within("ior"):
            return CoatingLayer(build_ior(self.ior, context), self.thickness_nm)


class CurveCoatingKeys(CoatingForm):
    """A coating or a filter, by what it passes."""

    transmittance: Annotated[SpectrumValue, SPECTRUM, about("The share that the face passes, at any angle.")]

    def build(self, context: FileContext) -> FaceCoating:
        with within("transmittance"):
            return build_spectrum(self.transmittance, "fraction", context)


_COATING = Either(
    '"none", "ideal", { ior = "MgF2", thickness_nm = 100 } or { transmittance = 0.995 }',
    text=Word("none", "ideal"),
    table=Forms(LayerCoatingKeys, CurveCoatingKeys),
    name="lens_coating",
)


def _build_coating(value: str | CoatingForm, context: FileContext) -> FaceCoating:
    if isinstance(value, str):
        return Spectrum.flat(1) if value == "ideal" else None
    with within("coating"):
        return value.build(context)


class LensSurfaceKeys(KeyTable):
    """One face of a lens, or its stop."""

    radius: Annotated[
        float,
        _NumberOrInfinity(-FARTHEST_M, FARTHEST_M),
        about("Of its curvature: positive if the centre lies towards the sensor, and 0 if it is flat."),
    ] = 0.0
    thickness: Annotated[
        float | None, Number(0, 1e6), about("From its vertex to the next. The last surface needs none.")
    ] = None
    ior: Annotated[IorValue | None, IOR, about("The refractive index that follows it. By default, air.")] = (
        None
    )
    diameter: Annotated[float, Number(SMALLEST_M, 1e6), about("Its clear aperture.")]
    conic: Annotated[float, Number(-1e9, 1e9), about("0 is a sphere, and -1 a paraboloid.")] = 0.0
    aspheric: Annotated[
        tuple[float, ...],
        ListOf(Number(-1e100, 1e100), f"up to {MOST_ASPHERIC_TERMS} numbers", 0, MOST_ASPHERIC_TERMS),
        about("The coefficients of r^4, r^6 and so on that are added to the sag."),
    ] = ()
    stop: Annotated[bool, Flag(), about("Marks the aperture stop, which `f_number` closes.")] = False
    coating: Annotated[str | CoatingForm | None, _COATING, about("In place of the camera's.")] = None

    def build(self, unit_m: float, context: FileContext) -> LensSurface:
        # Glasses are measured against air, so here its index is 1.
        is_in_air = self.ior is None or (isinstance(self.ior, str) and self.ior.strip().casefold() == "air")
        with within("ior"):
            ior = AIR if self.ior is None or is_in_air else build_ior(self.ior, context)
        if 0 < abs(self.radius) < SMALLEST_M:
            raise Fault("this is too small. Write 0 for a flat face.", "radius")
        terms = tuple(each * unit_m ** (1 - 2 * power) for power, each in enumerate((0, *self.aspheric), 1))
        surface = LensSurface(
            1 / (self.radius * unit_m) if self.radius else 0.0,
            (self.thickness or 0.0) * unit_m,
            ior,
            self.diameter * unit_m / 2,
            self.conic,
            terms if any(terms) else (),
        )
        if 2 * surface.semi_diameter_m > WIDEST_M:
            raise Fault(f"this is over {WIDEST_M:g} m. {_UNIT_ADVICE}", "diameter")
        if surface.semi_diameter_m > surface.widest_m() * (1 + 1e-9):
            widest = 2 * surface.widest_m() / unit_m
            raise Fault(
                f"a face of this radius is at most {widest:.6g} wide.", "diameter", related=["radius"]
            )
        if terms and not abs(surface.rim_sag_m()) < 100 * surface.semi_diameter_m:
            raise Fault(f"these give a sag of {surface.rim_sag_m():.3g} m at the rim.", "aspheric")
        return surface


@cache
def bundled_lenses() -> dict[str, dict[str, Any]]:
    """Each has a `description`, a `source`, and its `surfaces` in millimetres."""
    return tomllib.loads((data_folder("spectra") / "lenses.toml").read_text(encoding="utf-8"))


def bundled_lens_name(text: str) -> str | None:
    name = text.strip().casefold().replace("_", "-").replace(" ", "-")
    return name if name in bundled_lenses() else None


def _stop_of(lens: Prescription, marked: list[int]) -> int:
    """The one that is marked, or else the only surface with air on both sides, or else the tightest."""
    if len(marked) > 1:
        raise Fault(f"a lens has one stop, and surfaces[{marked[0]}] is it.", marked[1], "stop")
    media = lens.media()
    openings = [index for index in range(len(lens.surfaces)) if all(map(is_air, media[index : index + 2]))]
    return (marked or openings)[0] if marked or len(openings) == 1 else limiting_surface(lens)


def _from_surfaces(tables: tuple[LensSurfaceKeys, ...], unit_m: float, context: FileContext) -> Prescription:
    surfaces = []
    for index, table in enumerate(tables):
        with within(index):
            if table.thickness is None and index < len(tables) - 1:
                raise Fault(
                    "this key is missing. It is the distance to the next vertex.", "thickness", at_key=True
                )
            surfaces.append(table.build(unit_m, context))
    if not is_air(surfaces[-1].ior):
        message = "the last surface must be followed by air: `ior` is that of what comes after a surface."
        raise Fault(message, len(tables) - 1, "ior")
    for index, (front, back) in enumerate(pairwise(surfaces)):
        shared = min(front.semi_diameter_m, back.semi_diameter_m) ** 2
        if not is_air(front.ior) and front.thickness_m + back.sag(shared)[0] < front.sag(shared)[0] - 1e-6:
            context.warn("this glass is too thin for its diameter: its two faces cross.", index, "thickness")
    surfaces[-1] = replace(surfaces[-1], thickness_m=0.0)
    lens = Prescription(tuple(surfaces), 0)
    return replace(lens, stop=_stop_of(lens, [index for index, table in enumerate(tables) if table.stop]))


_SURFACES = ListOf(Nested(LensSurfaceKeys), f"a list of 1 to {MOST_SURFACES} surfaces", 1, MOST_SURFACES)


class PrescriptionKeys(KeyTable):
    surfaces: Annotated[
        tuple[LensSurfaceKeys, ...], _SURFACES, about("The faces and the stop, from the object's side.")
    ] = ()
    unit: Annotated[str, Word(*LENGTH_UNITS_M), about("The unit of length within `surfaces`.")] = "m"
    file: Annotated[str | None, FILE, about("In place of `surfaces`: a Zemax file (.zmx).")] = None
    glasses: Annotated[
        str | tuple[str, ...],
        Either("a file's path, or a list of them", text=FILE, items=ListOf(FILE, "a list of files", 0, 64)),
        about("Zemax glass catalogues (.agf) for `file`. Those beside it are read too."),
    ] = ()
    lens: Annotated[
        str | None, Text("a lens's name"), about("In place of `surfaces`: singlet, achromat or double-gauss.")
    ] = None
    coating: Annotated[
        str | CoatingForm | None, _COATING, about("On each face between glass and air. By default, none.")
    ] = None
    f_number: Annotated[
        float | None, Number(0.1, 1e3), about("Closes the stop. By default the lens is wide open.")
    ] = None
    focus_distance: Annotated[
        float | None,
        _NumberOrInfinity(SMALLEST_M, FARTHEST_M, "m"),
        about("In metres from the first vertex, or inf. By default, the distance to look_at."),
    ] = None
    sensor_distance: Annotated[
        float | None,
        Number(SMALLEST_M, 1e3, "m"),
        about("In place of focusing: the metres from the last vertex to the sensor."),
    ] = None

    def _wide_open(self, context: FileContext) -> Prescription:
        self.one_way(("surfaces", "unit"), ("file", "glasses"), ("lens",))
        if self.file:
            with within("glasses"):
                given = [self.glasses] if isinstance(self.glasses, str) else self.glasses
                catalogues = [context.find_file(name) for name in given]
            with within("file"):
                return read_zmx(context.find_file(self.file), catalogues, self.coating is None)
        if self.lens:
            if not (name := bundled_lens_name(self.lens)):
                advice = suggest(self.lens, bundled_lenses())
                raise Fault(
                    f"{describe(self.lens)} is not a bundled lens. {advice} A path goes in `file`.", "lens"
                )
            return _from_surfaces(_SURFACES.read(bundled_lenses()[name]["surfaces"]), 0.001, context)
        if not self.surfaces:
            names = ", ".join(bundled_lenses())
            raise Fault(
                f"a lens camera needs `surfaces`, a Zemax `file`, or a bundled `lens`: {names}.", "type"
            )
        with within("surfaces"):
            return _from_surfaces(self.surfaces, LENGTH_UNITS_M[self.unit], context)

    def prescription(self, context: FileContext) -> Prescription:
        lens = self._wide_open(context)
        if not marginal_height_m(lens) > 0:
            raise Fault("no light passes this lens along its axis.", *self.given("surfaces", "file"))
        if self.coating is not None:
            lens = lens.coated(_build_coating(self.coating, context), cemented_too=self.coating == "ideal")
        surfaces = list(lens.surfaces)
        for index, table in enumerate(self.surfaces):
            if table.coating is not None:
                with within("surfaces", index):
                    surfaces[index] = replace(surfaces[index], coating=_build_coating(table.coating, context))
        lens = replace(lens, surfaces=tuple(surfaces))
        with within("f_number"):
            return stopped_down(lens, self.f_number) if self.f_number else lens

    def focused(self, subject_distance_m: float | None, context: FileContext) -> FocusedLens:
        """With no subject, it looks at the object that it was designed for."""
        self.one_way(("focus_distance",), ("sensor_distance",))
        lens = self.prescription(context)
        distance_m = self.focus_distance or subject_distance_m or lens.design_object_m
        if self.sensor_distance:
            return FocusedLens(lens, distance_m, self.sensor_distance)
        with within(*self.given("focus_distance")):
            return focused_on(lens, distance_m)
