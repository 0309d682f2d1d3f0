"""Write spectra/mitsuba_metals.csv from the tables in the installed `mitsuba` package."""

from importlib.metadata import distribution
from pathlib import Path

import numpy as np

NM = np.array([380, 400, 420, 440, *range(460, 620, 10), 620, 640, 660, 690, 720, 780])
HEADING = """\
# The conductors that Mitsuba scenes name, resampled. Only the importer of those scenes reads this.
# Source: data/ior in the mitsuba package, version 3.9
# Unit: complex refractive index, eta + ik, at the wavelengths in nm that head the columns
# Licence: BSD 3-Clause, in licences/mitsuba.txt
"""

folder = Path(str(distribution("mitsuba").locate_file("mitsuba/data/ior")))
lines = [",".join(["name", "part", *map(str, NM)])]
for path in sorted(folder.glob("*.spd")):
    name, part, _ = path.name.split(".")
    values = np.interp(NM, *np.loadtxt(path).T)
    lines.append(",".join([name, part, *(f"{value:.4g}" for value in values)]))
(Path(__file__).parents[1] / "spectra" / "mitsuba_metals.csv").write_text(HEADING + "\n".join(lines) + "\n")
