"""Lights. Each file holds one: its description, its `Keys`, its kernel code and its packing."""

from importlib import import_module

from renderer.plugins.lights import emitter as emitter  # an object's `emission` makes it; it has no keys

# A scene's `type` is the name of the file.
_NAMES = ("point", "spot", "distant", "beam", "environment", "sky")

LIGHT_TYPES = {name: import_module(f"{__name__}.{name}").Keys for name in _NAMES}
