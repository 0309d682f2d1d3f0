"""Writes spectra/upsampling.npy, the kernel's table for the spectral upsampling of textures."""

import numpy as np

from renderer.color.upsampling import fit
from renderer.color.upsampling_table import TABLE_PATH, grid_colors

np.save(TABLE_PATH, fit(grid_colors()).astype(np.float32))
