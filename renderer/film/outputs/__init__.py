"""What `develop` can write. Each file holds one output.

It has a `SUFFIX`; `ABOUT`, a few words for messages; `files_for(path)`, all that it would write; and
`write(path, film, **choices)`, which returns what it wrote.
"""

from importlib import import_module

_NAMES = ("picture", "linear_exr", "envi_cube")

OUTPUTS = {module.SUFFIX: module for module in (import_module(f"{__name__}.{name}") for name in _NAMES)}
