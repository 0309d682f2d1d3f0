"""What the parts of the pbrt importer share: a thing that a file declares, and the import under way."""

from dataclasses import dataclass, field
from pathlib import Path

from renderer.color.spectrum import Floats
from renderer.errors import InputError, suggest
from renderer.images.raster import ImageTexture
from renderer.images.readers import read_image
from renderer.plugins.importers.draft import Origin, SceneDraft, Tree
from renderer.plugins.importers.pbrt.pbrt_parameters import PbrtParameter, PbrtParameters
from renderer.plugins.importers.pbrt.pbrt_syntax import find_named
from renderer.schema.faults import describe

# These steer how pbrt works, and not what its picture converges to.
_IMMATERIAL = (
    "nsamples samples maxanisotropy trilinear aamode faceIndices portal emissionfilename savefp16 diagonal "
    "coordinatesystem maxdepth"
)


@dataclass(eq=False)
class PbrtEntity:
    """A camera, a texture, a material, a shape or the like."""

    kind: str  # such as "imagemap" or "sphere"
    parameters: PbrtParameters
    origin: Origin
    to_world: Floats
    name: str = ""


@dataclass
class PbrtImport:
    draft: SceneDraft
    folder: Path
    is_v4: bool
    exposure: float = 1.0  # pbrt's film multiplies all light by this
    has_subsurface: bool = False
    # The last of each name, by (namespace, name): pbrt-v4 lets a name be used before it is defined.
    named: dict[tuple[str, str], PbrtEntity] = field(default_factory=dict)
    _converted: dict[PbrtEntity, None] = field(default_factory=dict)

    def note(self, message: str, source: PbrtEntity | PbrtParameter) -> None:
        self.draft.note(message, source.origin)

    def use(self, entity: PbrtEntity) -> PbrtParameters:
        """Its parameters. Any that is not read from now on gets a note."""
        self._converted[entity] = None
        return entity.parameters

    def excuse(self, entity: PbrtEntity, message: str) -> None:
        """One note for an entity that is not followed, in place of one for each of its parameters."""
        self.note(message, entity)
        entity.parameters.get(" ".join(entity.parameters.by_name))

    def note_unused(self) -> None:
        for entity in self._converted:
            entity.parameters.get(_IMMATERIAL)
            for name, parameter in entity.parameters.unused().items():
                self.note(
                    f"the parameter {describe(name)} of {describe(entity.kind)} is not used.", parameter
                )

    def lookup(
        self, namespaces: tuple[str, ...], name: str, origin: Origin, links: dict[tuple[str, str], PbrtEntity]
    ) -> PbrtEntity | None:
        """None if pbrt-v3 would go on without it. The first namespace is the word for such a thing."""
        for table in (links, self.named):
            for namespace in namespaces:
                if (namespace, name) in table:
                    return table[namespace, name]
        message = f"there is no {namespaces[0]} named {describe(name)}"
        if self.is_v4:
            advice = suggest(name, (each for space, each in self.named if space in namespaces))
            raise origin.error(f"{message}. {advice}".strip())
        self.draft.note(f"{message}, so the default is used.", origin)
        return None

    def file(self, entity: PbrtEntity, names: str = "filename") -> Path:
        if not (parameter := entity.parameters.get(names)):
            raise entity.origin.error(f'{describe(entity.kind)} needs a "string filename".')
        return find_named(parameter.words(1)[0], parameter.origin, self.folder)


def image_at(path: Path, origin: Origin, encoding: str | None = None) -> ImageTexture:
    try:
        return read_image(path, is_color=True, encoding=encoding)
    except InputError as error:
        raise origin.error(str(error)) from None


def without_defaults(table: Tree, **defaults: object) -> Tree:
    """Also without None. The values may not be arrays."""
    return {key: value for key, value in table.items() if value is not None and value != defaults.get(key)}
