"""The integrators. Each module named here defines a `Driver`, and any kernel code specific to it."""

from importlib import import_module

# A scene's `render.integrator` is the name of the file.
_NAMES = ("path", "bdpt", "vcm")

INTEGRATORS = {name: import_module(f"{__name__}.{name}").Driver for name in _NAMES}
