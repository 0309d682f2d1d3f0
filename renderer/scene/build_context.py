"""The state that a scene's tables share while they are built."""

from dataclasses import dataclass, field
from pathlib import Path

from renderer.images.raster import ImageTexture
from renderer.scene.asset import Asset
from renderer.scene.luminaires.photometry import Photometry
from renderer.scene.world import Material, Triangles
from renderer.schema.file_context import FileContext


@dataclass
class Context(FileContext):
    aspect: float = 4 / 3  # the picture's width over its height
    # Keyed by name, or by the table itself if it is inline, so that equal materials are one object.
    materials: dict[object, Material] = field(default_factory=dict)
    images: dict[object, ImageTexture] = field(default_factory=dict)
    profiles: dict[Path, Photometry] = field(default_factory=dict)
    # Both are keyed by file and `smooth`. `model_uses` says whether each object keeps the file's materials.
    model_uses: dict[tuple[Path, bool | None], list[bool]] = field(default_factory=dict)
    models: dict[tuple[Path, bool | None], Asset] = field(default_factory=dict)
    # Meshes whose fronts an object's keys have changed, so that instances still share them.
    refaced: dict[object, Triangles] = field(default_factory=dict)
