"""Materials. Each file holds one: its description, its `Keys`, its kernel code and its packing."""

from importlib import import_module

from renderer.plugins.materials import principled as principled  # model files make it; it has no keys

# A scene's `type` is the name of the file.
_NAMES = ("diffuse", "dielectric", "conductor", "plastic", "grating", "fluorescent")

MATERIAL_TYPES = {name: import_module(f"{__name__}.{name}").Keys for name in _NAMES}
