"""spectray, a spectral path tracer: the public names of `renderer`, under the project's own name.

>>> import spectray
>>> film = spectray.render("cornell", samples=16)
"""

from typing import TYPE_CHECKING

import renderer
from renderer import __version__ as __version__

if TYPE_CHECKING:
    from renderer import *  # noqa: F403
else:
    __all__ = renderer.__all__
    __dir__ = renderer.__dir__

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'spectray' has no attribute '{name}'")
        return getattr(renderer, name)
