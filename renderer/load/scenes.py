"""From a file, a bundled name or a tree in code to a `Scene`."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from renderer.errors import InputError, InputWarning, suggest
from renderer.files import data_folder, expanded
from renderer.load.document import Document
from renderer.load.editions import with_earlier_editions
from renderer.load.foreign import ForeignDocument, importer_of
from renderer.load.model_scene import ModelScene, model_tree
from renderer.load.overrides import Override, apply_override, texts_in
from renderer.load.root import SceneFile
from renderer.load.studio_scene import StudioScene
from renderer.plugins.importers import SCENE_READERS
from renderer.plugins.importers.draft import SceneDraft
from renderer.plugins.importers.model_files import mesh_reader_of
from renderer.scene.world import Scene
from renderer.schema.faults import Fault, spell
from renderer.schema.file_context import also_from_current_folder, near_files


def load_scene(
    source: str | os.PathLike[str],
    overrides: Mapping[str, object] | None = None,
    *,
    defines: Mapping[str, str] | None = None,
) -> Scene:
    """Load a scene (TOML, JSON, pbrt, Mitsuba), a model (glTF, OBJ, PLY, STL) or a bundled scene.

    Scenes are in metres, degrees and nanometres. `overrides` replaces values by dotted key, in order:
    `{"film.step_nm": 1, "objects[2].radius": 0.5}`. None removes a key. A file named in an override is looked
    for beside the scene, then in the current folder. `defines` gives the value of each `$name` in a Mitsuba
    scene. Returns a `Scene`. Raises InputError, and warns with InputWarning.
    """
    load = partial(_load_file, overrides=dict(overrides or {}), defines=defines or {})
    return with_earlier_editions(_find_scene(os.fspath(source)), load)


def _load_file(path: Path, overrides: Mapping[str, object], defines: Mapping[str, str]) -> Scene:
    return parse_scene(path, defines).load(overrides)


@dataclass(frozen=True)
class ParsedScene:
    """A scene's tree, which is read once and may be built many times."""

    path: Path
    document: Document | ForeignDocument
    tree: object
    form: type[SceneFile] = SceneFile

    def load(self, overrides: Mapping[str, object]) -> Scene:
        return _load(self.path, self.document, self.tree, overrides, self.form)

    def tree_with(self, overrides: Mapping[str, object]) -> object:
        return _overridden(self.document, self.tree, overrides)[0]

    def tables(self, overrides: Mapping[str, object]) -> SceneFile:
        """Its keys, checked and with their defaults. No other file is read."""
        tree, applied = _overridden(self.document, self.tree, overrides)
        try:
            return _form_for(tree, self.form).read(tree)
        except Fault as fault:
            raise _explain(fault, self.document, applied) from None


def parse_scene(source: str | os.PathLike[str], defines: Mapping[str, str]) -> ParsedScene:
    path = _find_scene(os.fspath(source))
    if importer_of(path):
        foreign = _read_foreign(path, defines)
        return ParsedScene(path, foreign, foreign.draft.tree)
    if defines:
        raise InputError(f"{path}: only a Mitsuba scene has names to define. Use overrides, as with --set.")
    if mesh_reader_of(path):
        return ParsedScene(path, Document(str(path), "", is_json=False), model_tree(path), ModelScene)
    document = Document.read(path)
    return ParsedScene(path, document, document.parse())


def checked_import(source: Path, defines: Mapping[str, str]) -> SceneDraft:
    """Import a pbrt or Mitsuba scene, and prove that it loads."""
    path = _find_scene(os.fspath(source))
    if not importer_of(path):
        raise InputError(f"{path}: this is not a scene to import. Valid: {', '.join(SCENE_READERS)}.")
    foreign = _read_foreign(path, defines)
    _load(path, foreign, foreign.draft.tree, None)
    return foreign.draft


def _read_foreign(path: Path, defines: Mapping[str, str]) -> ForeignDocument:
    foreign = ForeignDocument.read(path, {name: str(value) for name, value in defines.items()})
    for note in foreign.draft.notes():
        warnings.warn(note, InputWarning, stacklevel=3)
    return foreign


def _overridden(
    document: Document | ForeignDocument, tree: object, overrides: Mapping[str, object] | None
) -> tuple[object, list[Override]]:
    applied = []
    for key, value in (overrides or {}).items():
        try:
            tree, override = apply_override(tree, key, value)
        except Fault as fault:
            raise InputError(f"{document.label}: override {key}: {fault.message}") from None
        applied.append(override)
    return tree, applied


def _load(
    path: Path,
    document: Document | ForeignDocument,
    tree: object,
    overrides: Mapping[str, object] | None,
    form: type[SceneFile] = SceneFile,
) -> Scene:
    tree, applied = _overridden(document, tree, overrides)
    try:
        with also_from_current_folder(texts_in(overrides)):
            return _build(tree, path.stem, path.parent, document.place_of, form)
    except Fault as fault:
        if form is ModelScene and fault.path == ("objects", 0, "file"):  # its message names the file already
            raise InputError(fault.message) from None
        raise _explain(fault, document, applied) from None


def build_scene(
    description: Mapping[str, object], *, folder: str | os.PathLike[str] = ".", name: str = "scene"
) -> Scene:
    """Return the `Scene` for a dict laid out like a scene file. Paths in it are relative to `folder`.

    Tuples, numpy arrays, numpy scalars and paths may stand for lists, numbers and text.
    Raises InputError, and warns with InputWarning.
    """
    try:
        return _build(description, name, expanded(folder), lambda _: name)
    except Fault as fault:
        raise InputError(f"{name}: {_sentence(fault)}") from None


def _form_for(tree: object, form: type[SceneFile]) -> type[SceneFile]:
    return StudioScene if form is SceneFile and isinstance(tree, Mapping) and "studio" in tree else form


def _build(
    tree: object, name: str, folder: Path, place_of: Callable[[Fault], str], form: type[SceneFile] = SceneFile
) -> Scene:
    scene, doubts = _form_for(tree, form).read(tree).build(name, folder)
    for doubt in doubts:
        warnings.warn(f"{place_of(doubt)}: {_sentence(doubt)}", InputWarning, stacklevel=4)
    return scene


def _sentence(fault: Fault) -> str:
    return f"{spell(fault.path)}: {fault.message}" if fault.path else fault.message


def _explain(fault: Fault, document: Document | ForeignDocument, applied: Sequence[Override]) -> InputError:
    for path in (fault.path, *fault.related):
        for override in reversed(applied):
            if override.covers(path):
                cause = (
                    "" if fault.path[: len(override.path)] == override.path else f"{spell(override.path)}: "
                )
                return InputError(f"{document.label}: override {cause}{_sentence(fault)}")
    return document.explain(fault, _sentence(fault))


def _find_scene(source: str) -> Path:
    path = expanded(source)
    # Unlike Path's methods, these do not raise on an impossible name.
    if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112
        return path
    bundled = {file.stem: file for file in sorted(data_folder("scenes").glob("*.toml"))}
    name = source.strip().casefold().replace("_", "-")
    if name in bundled:
        return bundled[name]
    advice = near_files(path) or suggest(path.stem, bundled, most_listed=0)
    message = f"{source}: there is no such scene file or bundled scene. {advice}".strip()
    raise InputError(f"{message} Bundled: {', '.join(bundled)}.")
