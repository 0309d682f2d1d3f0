"""Writes spectra/stack_references.toml: stacks of thin layers, and what they reflect and transmit.

The figures come from the `tmm` package, so they are independent of spectray's own code.
"""

from importlib.metadata import version
from pathlib import Path

import numpy as np
import tmm

WAVELENGTHS_NM = [420, 480, 550, 620, 700]
ANGLES_DEG = [0, 45, 70]
GLASS = 1.52
HIGH, LOW = (2.35, 0, 58.5), (1.46, 0, 94.2)
# Each layer's n, k and thickness in nm, outermost first.
STACKS = {
    "an antireflection coat of 3 layers": [(1.38, 0, 92), (2.1, 0, 124), (1.63, 0, 78)],
    "a mirror of 21 layers": [HIGH, LOW] * 10 + [HIGH],
    "a cavity between 2 metal layers": [(0.2, 3.4, 25), (1.38, 0, 140), (0.2, 3.4, 20)],
}


def table(layers, share):
    indices = [1, *(complex(n, k) for n, k, _ in layers), GLASS]
    thicknesses_nm = [np.inf, *(layer[2] for layer in layers), np.inf]
    for angle in np.radians(ANGLES_DEG):
        values = (tmm.unpolarized_RT(indices, thicknesses_nm, angle, nm)[share] for nm in WAVELENGTHS_NM)
        yield f"    [{', '.join(f'{value:.6g}' for value in values)}],"


lines = [
    "# What `spectray validate` expects of stacks of thin layers",
    f"# Source: computed with S. Byrnes's tmm {version('tmm')}, by tools/make_stack_references.py",
    "# Unit: shares of unpolarised light that comes from air, by angle and then by wavelength",
    "# Licence: spectray's own; tmm (MIT) only did the sums",
    f"\nwavelengths_nm = {WAVELENGTHS_NM}\nangles_deg = {ANGLES_DEG}\nglass_ior = {GLASS}",
]
for name, layers in STACKS.items():
    lines += [f'\n[stacks."{name}"]', "film = ["]
    lines += [f"    {{ ior = {n}, k = {k}, thickness_nm = {nm} }}," for n, k, nm in layers]
    lines += ["]", "reflectance = [", *table(layers, "R"), "]", "transmittance = [", *table(layers, "T"), "]"]
(Path(__file__).parent.parent / "spectra" / "stack_references.toml").write_text("\n".join(lines) + "\n")
