"""Spectral vertex connection and merging (Georgiev et al. 2012), with media. Without merging it is BDPT.

Work is done in batches. A batch samples one set of wavelengths, traces light subpaths and stores their
vertices, then traces camera subpaths for a subset of the pixels and connects or merges them with those
vertices. Further light subpaths, each with its own wavelengths, connect to the camera. All contributions are
recorded as splats, which are added to the film in a fixed order.
"""
