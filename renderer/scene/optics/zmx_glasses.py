"""Finds the glasses that a Zemax lens file names."""

import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from renderer.color.bundled import find_ior
from renderer.color.dispersion import C_LINE_NM, D_LINE_NM, F_LINE_NM, abbe_number
from renderer.color.glass_makers import makers_glass, makers_of
from renderer.color.reading.catalogue import catalogue_index, glass_names, is_catalogue
from renderer.color.reading.formulas import ZEMAX, formula_index
from renderer.color.reading.raw_table import tell
from renderer.color.spectrum import Spectrum
from renderer.errors import InputError
from renderer.files.text import decode_export, read_bytes
from renderer.schema.faults import describe

_G_LINE_NM = 435.8343
_PLACEHOLDER = (1.5, 40.0)  # what Zemax writes beside a glass whose figures it has not stored
# Zemax's names for what `spectray list glasses` has.
_OUR_NAMES = {
    "BK7": "N-BK7",
    "F_SILICA": "fused silica",
    "SILICA": "fused silica",
    "QUARTZ": "quartz",
    "SAPPHIRE": "sapphire",
    "CAF2": "CaF2",
    "MGF2": "MgF2",
    "WATER": "water",
    "PMMA": "PMMA",
    "ACRYLIC": "PMMA",
    "POLYCARB": "polycarbonate",
    "POLYSTYR": "polystyrene",
}


def model_glass(nd: float, abbe: float, partial_offset: float, where: str) -> Spectrum:
    """Conrady's formula through nd, the Abbe number, and a partial dispersion this far off the normal line.

    An Abbe number of 0 means no dispersion.
    """
    if not (1 <= nd <= 10 and (abbe == 0 or abbe >= 5)):
        raise InputError(f"{where}: no glass has an index of {nd:g} and an Abbe number of {abbe:g}.")
    if abbe == 0 or nd == 1:
        return Spectrum.flat(nd)
    partial = 0.6438 - 0.001682 * min(abbe, 100) + partial_offset  # Schott's line through K7 and F2
    g, f, d, c = (np.array([[_G_LINE_NM], [F_LINE_NM], [D_LINE_NM], [C_LINE_NM]]) / 1000) ** [0, -1, -3.5]
    spread = (nd - 1) / abbe
    return formula_index(
        ZEMAX[5], np.linalg.solve([d, f - c, g - f], [nd, spread, partial * spread]).tolist(), [], where
    )


class GlassShelf:
    """Looks in the catalogues that were given, in those beside the lens file, and then in our own."""

    def __init__(self, lens_file: Path, given: Sequence[Path], makers: Sequence[str]) -> None:
        self._makers = [maker.casefold() for maker in makers]
        beside = [path for path in lens_file.parent.iterdir() if path.suffix.casefold() == ".agf"]
        order = [*self._makers, *sorted(path.stem.casefold() for path in beside)]
        self._files = [*given, *sorted(beside, key=lambda path: order.index(path.stem.casefold()))]
        self._found: dict[str, Spectrum] = {}

    @cached_property
    def _catalogues(self) -> list[tuple[Path, str, set[str]]]:
        catalogues = []
        for path in self._files:
            text = decode_export(read_bytes(path), str(path))
            if not is_catalogue(text):
                raise InputError(f"{path}: this is not a Zemax glass catalogue (.agf), with NM and CD lines.")
            catalogues.append((path, text, {name.upper() for name in glass_names(text)}))
        return catalogues

    def find(self, name: str, figures: Sequence[float], where: str) -> Spectrum:
        """`figures` are the nd, Abbe number and offset of the partial dispersion that the file has for it."""
        if name not in self._found:
            self._found[name] = self._listed(name.upper()) or self._stand_in(name, figures, where)
        return self._found[name]

    def _listed(self, name: str) -> Spectrum | None:
        for path, text, names in self._catalogues:
            if name in names:
                return catalogue_index(text, str(path), name)
        makers = makers_of(name)
        # Plain names such as F2 differ between makers. One with a prefix, such as S-BSL7, is one maker's own.
        for maker in (*self._makers, *makers * ("-" in name and len(makers) == 1)):
            if maker in makers:
                return makers_glass(maker, name)
        return find_ior(_OUR_NAMES[name]) if name in _OUR_NAMES else None

    def _stand_in(self, name: str, figures: Sequence[float], where: str) -> Spectrum:
        nd, abbe, partial_offset = figures
        advice = "Put its catalogue (.agf) beside the file, or name that in `glasses`."
        successor = "N-" + re.sub(r"N(?=\d)", "", name.upper())  # as SK16 became N-SK16, and LAFN21 N-LAF21
        unmoulded = name.upper().removesuffix("_MOLD")
        if nd > 1 and (nd, abbe) != _PLACEHOLDER:
            ior, source = model_glass(nd, abbe, partial_offset, where), "a model from the file's own figures"
        elif "schott" in self._makers and "schott" in makers_of(successor):
            ior, source = makers_glass("schott", successor), f"its successor, {successor}"
        elif makers := makers_of(unmoulded):
            ior, source = makers_glass(makers[0], unmoulded), f"{makers[0]}/{unmoulded}"
        else:
            raise InputError(f"{where}: the glass {describe(name)} is not known. {advice}")
        tell(
            f"{where}: the glass {describe(name)} is in none of the catalogues at hand, so it is "
            f"taken as {source} (nd {ior.at(D_LINE_NM):.5f}, Abbe {abbe_number(ior):.1f}). {advice}"
        )
        return ior
