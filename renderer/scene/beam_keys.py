"""The keys by which an object finds its place in a beam."""

from typing import Annotated

from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM
from renderer.schema.key_table import KeyTable, about
from renderer.schema.rules import LENGTH, Flag, Number, Text, Whole


class InBeam(KeyTable):
    beam: Annotated[
        int | None, Whole(0, 10**6), about("Which of [[lights]], from 0. Needed if there are several beams.")
    ] = None
    after: Annotated[
        str | None, Text("an object's name"), about("It follows the beam until it leaves this object.")
    ] = None
    distance: Annotated[
        float | None, LENGTH, about("Metres along the beam, from its opening or from `after`.")
    ] = None
    wavelength: Annotated[
        float | None, Number(SHORTEST_NM, LONGEST_NM, "nm"), about("The wavelength that it is set for.")
    ] = None
    order: Annotated[int, Whole(-1000, 1000), about("The order to follow at a grating.")] = 1
    upright: Annotated[bool, Flag(), about("It stands plumb, as on a table, though the beam slopes.")] = False
