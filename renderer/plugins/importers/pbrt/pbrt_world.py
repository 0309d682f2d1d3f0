"""Follows pbrt's directives, and keeps each thing that they declare with the state that it was in."""

from collections import ChainMap
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import suggest
from renderer.plugins.importers.draft import Origin
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, PbrtImport
from renderer.plugins.importers.pbrt.pbrt_parameters import PbrtParameter, PbrtParameters
from renderer.plugins.importers.pbrt.pbrt_spectra import COLOR_SPACES
from renderer.plugins.importers.pbrt.pbrt_syntax import PbrtDirective
from renderer.plugins.importers.pbrt.pbrt_transforms import STEPS, after, inverse_of
from renderer.schema.faults import describe

_OPTIONS = ("Camera", "Film", "Sampler", "PixelFilter", "Integrator", "Accelerator")
_TARGETS = {"Shape": "shape", "LightSource": "light", "AreaLightSource": "light", "Texture": "texture"}
_TARGETS |= {"Material": "material", "MakeNamedMaterial": "material", "MakeNamedMedium": "medium"}
_NAMESPACES = {"float": "float texture", "spectrum": "texture", "color": "texture"}
Reference = tuple[str, Origin]  # a name, and where it was used


@dataclass(frozen=True, eq=False)
class PbrtState:
    to_world: Floats = field(default_factory=lambda: np.eye(4))
    is_moving_end: bool = False  # transforms act only on where things are when the shutter closes
    is_reversed: bool = False
    material: PbrtEntity | Reference | None = None
    area_light: PbrtEntity | None = None
    inside: Reference | None = None
    outside: Reference | None = None
    color_space: str = "srgb"
    defaults: dict[str, dict[str, PbrtParameter]] = field(default_factory=dict)  # from `Attribute`
    names: ChainMap[tuple[str, str], PbrtEntity] = field(default_factory=ChainMap)  # pbrt-v3 scopes them


PlacedShape = tuple[PbrtEntity, PbrtState]


class PbrtWorld:
    def __init__(self, job: PbrtImport, directives: list[PbrtDirective], path: Path) -> None:
        self.options: dict[str, PbrtEntity] = {}  # by directive
        self.camera_medium: Reference | None = None
        self.lights: list[PbrtEntity] = []
        self.shapes: list[PlacedShape] = []
        self.objects: dict[str, list[PlacedShape]] = {}
        self.instances: dict[str, list[Floats]] = {}
        self._job, self._state = job, PbrtState()
        self._stack: list[tuple[str, PbrtState]] = []
        self._systems: dict[str, Floats] = {}
        self._open_object: str | None = None
        self._first_uses: dict[str, Origin] = {}
        self._start: Origin | None = None
        for directive in directives:
            self._follow(directive)
        if self._start is None:
            raise Origin(path, 1).error("there is no WorldBegin. Is this a part that another file includes?")
        for name in [name for name in self.instances if name not in self.objects]:
            job.lookup(("object",), name, self._first_uses[name], {})
            del self.instances[name]
        for name in _OPTIONS:
            self.options.setdefault(name, PbrtEntity("", PbrtParameters({}), self._start, np.eye(4)))

    def _set(self, **changes: object) -> None:
        self._state = replace(self._state, **changes)  # type: ignore[arg-type]

    def _follow(self, directive: PbrtDirective) -> None:
        name, words, origin, state = directive.name, directive.words, directive.origin, self._state
        if name in STEPS:
            if state.is_moving_end:
                self._job.draft.note("motion is left out: things stay where they start.", origin)
            else:
                self._set(to_world=after(state.to_world, directive))
        elif name in _TARGETS or name in _OPTIONS:
            self._declare(directive)
        elif name.endswith(("Begin", "End")):
            self._nest(directive)
        elif name == "NamedMaterial":
            self._set(material=state.names.get(("material", words[0])) or (words[0], origin))
        elif name == "MediumInterface":
            inside, outside = ((word, origin) if word else None for word in (words[0], words[-1]))
            self._set(inside=inside, outside=outside)
        elif name == "ReverseOrientation":
            self._set(is_reversed=not state.is_reversed)
        elif name == "ObjectInstance":
            if self._open_object is not None:
                raise origin.error("an ObjectInstance may not be inside ObjectBegin.")
            self.instances.setdefault(words[0], []).append(state.to_world)
            self._first_uses.setdefault(words[0], origin)
        elif name == "CoordinateSystem":
            self._systems[words[0]] = state.to_world
        elif name == "CoordSysTransform":
            if words[0] not in self._systems:
                self._job.draft.note(f"there is no coordinate system {describe(words[0])}.", origin)
            self._set(to_world=self._systems.get(words[0], state.to_world))
        elif name == "ActiveTransform":
            self._set(is_moving_end=_one_of(words[0], ["All", "StartTime", "EndTime"], origin) == "EndTime")
        elif name == "ColorSpace":
            self._set(color_space=_one_of(words[0].lower(), list(COLOR_SPACES), origin))
        elif name == "Attribute":
            target = _one_of(words[0], sorted(set(_TARGETS.values())), origin)
            given = {key: replace(each, is_used=True) for key, each in self._bound(directive).items()}
            self._set(defaults=state.defaults | {target: state.defaults.get(target, {}) | given})

    def _nest(self, directive: PbrtDirective) -> None:
        name, origin, state = directive.name, directive.origin, self._state
        if name == "WorldBegin":
            if self._start:
                raise origin.error("this is a second WorldBegin. Keep one scene in a file.")
            self._start, self._systems["world"] = origin, np.eye(4)
            self._set(to_world=np.eye(4), is_moving_end=False)
        elif name.endswith("Begin"):
            self._stack.append((name, state))
            if name != "TransformBegin":
                self._set(names=state.names.new_child())
            if name == "ObjectBegin":
                if self._open_object is not None:
                    raise origin.error("an ObjectBegin may not be inside another.")
                self._open_object = directive.words[0]
                self.objects[self._open_object] = []
        elif name != "WorldEnd":
            self._open_object = None if name == "ObjectEnd" else self._open_object
            if not self._stack:
                self._job.draft.note(f"this {name} ends nothing.", origin)
                return
            begin, earlier = self._stack.pop()
            if begin == "TransformBegin" and not self._job.is_v4:  # pbrt-v4 reads it as AttributeBegin
                self._set(to_world=earlier.to_world, is_moving_end=earlier.is_moving_end)
            else:
                self._state = earlier

    def _bound(self, directive: PbrtDirective) -> dict[str, PbrtParameter]:
        """Its parameters, with what their names and colours mean here."""
        names, bound = self._state.names, {}
        for each in directive.parameters:
            words = each.values if isinstance(each.values, tuple) else ()
            keys = ((space, word) for word in words for space in ("texture", "float texture", "material"))
            links = {key: names[key] for key in keys if key in names}
            bound[each.name] = replace(each, color_space=self._state.color_space, links=links)
        return bound

    def _declare(self, directive: PbrtDirective) -> None:
        name, words, origin, state = directive.name, directive.words, directive.origin, self._state
        parameters = PbrtParameters(state.defaults.get(_TARGETS.get(name, ""), {}) | self._bound(directive))
        entity = PbrtEntity(words[-1], parameters, origin, state.to_world)
        if name in _OPTIONS:
            if self._start:
                raise origin.error(f"{name} must come before WorldBegin.")
            self.options[name] = entity
            if name == "Camera":
                entity.to_world = self._systems["camera"] = inverse_of(state.to_world, origin)
                self.camera_medium = state.outside
        elif name in ("Shape", "LightSource") and not self._start:
            raise origin.error(
                f"{name} must come after WorldBegin. Is this a part that another file includes?"
            )
        elif name == "Shape":
            (self.shapes if self._open_object is None else self.objects[self._open_object]).append(
                (entity, state)
            )
        elif name == "LightSource":
            self.lights.append(entity)
        elif name == "AreaLightSource":
            self._set(area_light=entity)
        elif name == "Material":
            self._set(material=entity)
        else:
            if name == "Texture":
                namespace = _NAMESPACES[_one_of(words[1], list(_NAMESPACES), origin)]
            elif "type" in parameters:
                namespace, entity.kind = _TARGETS[name], parameters.word("type")
            else:
                raise origin.error(f'{name} needs a "string type".')
            entity.name = words[0]
            state.names[namespace, entity.name] = self._job.named[namespace, entity.name] = entity


def _one_of(word: str, valid: list[str], origin: Origin) -> str:
    if word not in valid:
        raise origin.error(f"{describe(word)} is not known here. {suggest(word, valid)}")
    return word
