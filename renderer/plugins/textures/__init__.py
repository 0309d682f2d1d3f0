"""Textures. Each file holds one: its `FORMS` of keys, and any description, kernel code and packing."""

from importlib import import_module

# A texture's table has the name of the file as one of its keys.
_NAMES = ("image", "checker", "vertex_colors", "gradient")

TEXTURE_FORMS = {name: import_module(f"{__name__}.{name}").FORMS for name in _NAMES}
