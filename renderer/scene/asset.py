"""What a model file holds."""

from dataclasses import dataclass

from renderer.scene.world import Body, Camera, Light


@dataclass(frozen=True, eq=False)
class Piece:
    body: Body
    material_name: str | None  # None if the file gives it no material
    object_name: str = ""


@dataclass(frozen=True, eq=False)
class Asset:
    """In metres, y up, with degenerate triangles dropped."""

    pieces: tuple[Piece, ...]
    camera: Camera | None = None
    aspect: float | None = None  # the camera's width over its height
    lights: tuple[Light, ...] = ()
    # The same surface without what its file gives face by face, for a material that does not vary.
    plain_pieces: tuple[Piece, ...] | None = None
