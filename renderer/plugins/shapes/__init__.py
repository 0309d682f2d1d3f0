"""Shapes. Each file holds one: its description, its `Keys`, its kernel code and its packing."""

from importlib import import_module

# A scene's `shape` is the name of the file.
_NAMES = (
    "sphere",
    "quad",
    "disk",
    "box",
    "cylinder",
    "torus",
    "prism",
    "lens",
    "brilliant",
    "mesh",
    "screen",
)

SHAPE_TYPES = {name: import_module(f"{__name__}.{name}").Keys for name in _NAMES}
