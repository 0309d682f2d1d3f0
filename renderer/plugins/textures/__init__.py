"""Textures. Each file holds one: its `FORMS` of keys, and any description, kernel code and packing."""

from importlib import import_module

from renderer.plugins.textures.pattern_keys import TEXTURE_FORMS as TEXTURE_FORMS

# A texture's table has the name of the file as one of its keys.
_NAMES = ("image", "checker", "vertex_colors", "gradient", "noise", "multiply", "mix", "power")

TEXTURE_FORMS.update({name: import_module(f"{__name__}.{name}").FORMS for name in _NAMES})
