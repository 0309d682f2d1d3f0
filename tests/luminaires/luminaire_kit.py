"""Writes photometric files, and reads intensities back by direction."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from renderer.scene.luminaires.luminaire_file import read_photometry

GAMMA = np.arange(0, 91, 5.0)
COSINE = 1000 * np.cos(np.radians(GAMMA))


def spelled(values):
    return " ".join(f"{value:.7g}" for value in np.ravel(values))


def ies(
    vertical=GAMMA,
    horizontal=(0,),
    candela=COSINE,
    *,
    kind="C",
    first="IESNA:LM-63-2002",
    tilt="NONE",
    lamps="1 -1 1",
    ballast="1 1",
):
    """`candela` has a row for each horizontal angle. The first of them is on line 8."""
    counts = f"{len(vertical)} {len(horizontal)} {'CBA'.index(kind) + 1}"
    head = [first, "[MANUFAC] Müller", f"TILT={tilt}", f"{lamps} {counts} 2 0 0 0", f"{ballast} 12.5"]
    return "\n".join([*head, *map(spelled, (vertical, horizontal, *np.atleast_2d(candela))), ""])


def ldt(
    gamma=GAMMA,
    c=(0,),
    cd_per_klm=COSINE / np.pi,
    *,
    symmetry=1,
    sets=((1, 2000),),
    down=0,
    output=0,
    conversion=1,
    tilt=0,
    by_field=False,
    maker="Müller",
):
    head = [maker, 1, symmetry, len(c), 0, len(gamma), 0, "", "Lamp", "7", "x.ldt", "", *[100] * 9]
    lamps = [[count, "LED 830", flux, "3000 K", "1B", 12.5] for count, flux in sets]
    fields = [field for group in (zip(*lamps, strict=True) if by_field else lamps) for field in group]
    numbers = spelled([*[0.5] * 10, *c, *gamma, *np.ravel(cd_per_klm)]).split()
    return "\n".join(map(str, [*head, down, output, conversion, tilt, len(sets), *fields, *numbers, ""]))


def written(folder, text, name="lamp.ies"):
    (path := folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def read(folder, text, name="lamp.ies"):
    return read_photometry(written(folder, text, name))


def towards(c_deg, gamma_deg):
    """In the luminaire's frame: C0, C90 and the zenith."""
    c, gamma = np.radians(np.broadcast_arrays(c_deg, gamma_deg))
    return np.stack([np.sin(gamma) * np.cos(c), np.sin(gamma) * np.sin(c), -np.cos(gamma)], axis=-1)


def candela_at(table, directions):
    x, y, z = np.moveaxis(np.asarray(directions) @ table.axes.T, -1, 0)
    angles = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)]).round(9)
    grid = table.polar_deg, table.azimuth_deg
    look_up = RegularGridInterpolator(grid, table.candela, bounds_error=False, fill_value=0)
    return look_up(tuple(angles))


def lopsided(directions):
    """An intensity with no symmetry, whose flux through the lower half is 800 pi."""
    c0, c90, zenith = np.moveaxis(directions, -1, 0)
    return 300 + 150 * c0 + 80 * c90 - 200 * zenith


def lopsided_file(kind, step=5):
    """`lopsided` over the lower half, as a goniophotometer of that type would record it."""
    if kind in ("C", "EULUMDAT"):
        gamma, c = np.arange(0, 91, step), np.arange(0, 360, step)
        candela = lopsided(towards(c[:, None], gamma))
        return (
            ies(gamma, c, candela)
            if kind == "C"
            else ldt(gamma, c, candela / 4, symmetry=0, sets=[(1, 4000)])
        )
    angles = np.arange(-90, 91, step)
    horizontal, vertical = np.radians(np.meshgrid(angles, angles, indexing="ij"))
    up = np.sin(vertical) * (np.cos(horizontal) if kind == "B" else 1)
    right = np.sin(horizontal) * (np.cos(vertical) if kind == "A" else 1)
    ahead = np.cos(horizontal) * np.cos(vertical)
    return ies(angles, angles, lopsided(np.stack([up, -right, -ahead], axis=-1)), kind=kind)
