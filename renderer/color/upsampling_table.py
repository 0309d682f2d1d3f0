"""`upsampling.fit` on a grid of colours, for textures, which have too many to fit one by one.

The axes are the largest channel, its level, and the next two channels over it.
"""

import numpy as np

from renderer.color.spectrum import Floats
from renderer.files import data_folder

STEPS = 17
TABLE_PATH = data_folder("spectra") / "upsampling.npy"


def grid_colors() -> Floats:
    steps = np.linspace(0, 1, STEPS)
    level, second, third = np.meshgrid(steps, steps, steps, indexing="ij")
    colors = np.stack([level, level * second, level * third], axis=-1)
    return np.array([np.roll(colors, largest, axis=-1) for largest in range(3)])
