"""The optical glasses of six makers' catalogues, which lens prescriptions name."""

from functools import cache

import numpy as np

from renderer.color.dispersion import D_LINE_NM, tabulate_index
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats, Spectrum
from renderer.errors import InputError
from renderer.files import data_folder

_SAME_INDEX = 1e-4


@cache
def _rows() -> dict[str, dict[str, list[str]]]:
    """By name in lower case, and then by maker. Schott comes first."""
    text = (data_folder("spectra") / "glass_makers.csv").read_text(encoding="utf-8")
    _, *rows = (line.split(",") for line in text.splitlines() if not line.startswith("#"))
    glasses: dict[str, dict[str, list[str]]] = {}
    for maker, name, *formula in rows:
        glasses.setdefault(name.casefold(), {})[maker] = formula
    return glasses


def makers_of(name: str) -> list[str]:
    return list(_rows().get(name.casefold(), ()))


@cache
def makers_glass(maker: str, name: str) -> Spectrum:
    """It holds its end values beyond the maker's range."""
    formula, start_nm, end_nm, coefficients = _rows()[name.casefold()][maker]
    constant, *rest = map(float, coefficients.split())
    pairs = list(zip(rest[::2], rest[1::2], strict=True))

    def index(nm: Floats) -> Floats:
        um = nm / 1000
        if formula == "sellmeier":
            return np.sqrt(1 + constant + sum(b * um**2 / (um**2 - c) for b, c in pairs))
        return np.sqrt(constant + sum(factor * um**exponent for factor, exponent in pairs))

    return tabulate_index(index, max(float(start_nm), SHORTEST_NM), min(float(end_nm), LONGEST_NM), "")


def find_makers_glass(given: str) -> Spectrum | None:
    """By a name such as "S-BSL7", or "hoya/F2". A name that Schott shares with others is Schott's."""
    wanted, _, name = given.strip().rpartition("/")
    makers = [maker for maker in makers_of(name) if wanted.casefold() in ("", maker)]
    if not makers:
        return None
    indices = [makers_glass(maker, name).at(D_LINE_NM) for maker in makers]
    if makers[0] != "schott" and np.ptp(indices) > _SAME_INDEX:
        choices = " or ".join(f"'{maker}/{name}'" for maker in makers)
        raise InputError(f"Several makers have a glass called '{name}', and they differ. Write {choices}.")
    return makers_glass(makers[0], name)
