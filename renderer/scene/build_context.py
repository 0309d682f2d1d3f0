"""What a model needs to know of the scene around it while it builds."""

from dataclasses import dataclass, field
from pathlib import Path

from renderer.images.raster import ImageTexture
from renderer.scene.asset import Asset
from renderer.scene.world import Material
from renderer.schema.file_context import FileContext


@dataclass
class Context(FileContext):
    # By name, and by model for inline tables, so that equal materials are one object.
    materials: dict[object, Material] = field(default_factory=dict)
    images: dict[object, ImageTexture] = field(default_factory=dict)
    # By file and `smooth`: whether each object that names it keeps its materials, and what it holds.
    model_uses: dict[tuple[Path, bool | None], list[bool]] = field(default_factory=dict)
    models: dict[tuple[Path, bool | None], Asset] = field(default_factory=dict)
