"""Cameras. Each file holds one: its description, its `Keys`, its kernel code and its packing."""

from importlib import import_module

from renderer.plugins.cameras import meter_view as meter_view  # `[[meters]]` make it; it has no keys

# A scene's `type` is the name of the file.
_NAMES = ("perspective", "orthographic")

CAMERA_TYPES = {name: import_module(f"{__name__}.{name}").Keys for name in _NAMES}
