"""A figure that a notebook shows as a picture, with no pyplot and no backend."""

import io

from matplotlib.figure import Figure

_SCREEN_DPI = 150


class ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png", dpi=_SCREEN_DPI)
        return buffer.getvalue()
