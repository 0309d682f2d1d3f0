"""The keys of a thin film on glass or metal."""

from typing import Annotated

from renderer.plugins.textures.pattern_keys import THICKNESS, TextureKeys
from renderer.plugins.textures.textured import Textured, build_number
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.schema.faults import within
from renderer.schema.ior import IOR, IorValue, build_ior
from renderer.schema.key_table import KeyTable, Nested, about


class ThinFilmKeys(KeyTable):
    """A clear layer, thin enough for its two reflections to interfere."""

    ior: Annotated[IorValue, IOR, about("The layer's refractive index: 1.33 for soapy water.")]
    thickness_nm: Annotated[
        float | TextureKeys,
        Textured("thickness", THICKNESS),
        about("The layer's thickness in nanometres: a number or a texture."),
    ]

    def build(self, context: Context) -> world.ThinFilm:
        with within("ior"):
            ior = build_ior(self.ior, context)
        return world.ThinFilm(ior, build_number("thickness_nm", self.thickness_nm, context))


Coating = Annotated[ThinFilmKeys | None, Nested(ThinFilmKeys), about("A thin film on the surface.")]


def build_coating(film: ThinFilmKeys | None, context: Context) -> world.ThinFilm | None:
    with within("film"):
        return film.build(context) if film else None
