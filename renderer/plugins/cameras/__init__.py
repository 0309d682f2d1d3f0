"""Cameras. Each file holds one: its description, its `Keys`, its kernel code and its packing."""

from importlib import import_module

from renderer.plugins.cameras import meter_view as meter_view  # `[[meters]]` make it; it has no keys

# A scene's `type` is the name of the file, unless another file has that name.
_NAMES = ("perspective", "orthographic", "real_lens", "fisheye", "panoramic")
_TYPE_OF_FILE = {"real_lens": "lens"}

CAMERA_TYPES = {_TYPE_OF_FILE.get(name, name): import_module(f"{__name__}.{name}").Keys for name in _NAMES}


def type_of(camera: object) -> str:
    name = type(camera).__module__.rpartition(".")[2]
    return _TYPE_OF_FILE.get(name, name)
