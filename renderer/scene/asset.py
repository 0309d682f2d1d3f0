"""What a model file holds."""

from dataclasses import dataclass

from renderer.scene.world import Body, Camera, Light


@dataclass(frozen=True, eq=False)
class Piece:
    body: Body
    material_name: str | None  # None if the file gives it no material
    object_name: str = ""
    has_gltf_finishes: bool = False  # its material uses an extension that early releases ignored or converted


@dataclass(frozen=True, eq=False)
class Asset:
    """The contents of a model file: in metres, y up, with degenerate triangles dropped."""

    pieces: tuple[Piece, ...]
    camera: Camera | None = None
    aspect: float | None = None  # the camera's width over its height
    lights: tuple[Light, ...] = ()
    # The same surface without per-face colours and textures, for use with a uniform material.
    plain_pieces: tuple[Piece, ...] | None = None
