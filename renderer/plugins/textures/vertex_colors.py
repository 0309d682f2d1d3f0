"""The colours that a mesh gives its vertices."""

from typing import Annotated

from renderer.plugins.textures.pattern_keys import TextureKeys
from renderer.scene.build_context import Context
from renderer.scene.maps import ColorMap
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import Flag


class Keys(TextureKeys):
    """The colours of a mesh's vertices."""

    vertex_colors: Annotated[bool, Flag(), about("Always true.")]

    def build(self, context: Context) -> ColorMap:
        if not self.vertex_colors:
            raise Fault("this can only be true. Otherwise give a spectrum.", "vertex_colors")
        return ColorMap(vertex_colors=True)


FORMS = {"reflectance": Keys}
