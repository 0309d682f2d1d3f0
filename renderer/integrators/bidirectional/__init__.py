"""Vertex connection and merging (Georgiev et al. 2012), spectral and with media. Without merging it is BDPT.

Work comes in batches. A batch draws one set of wavelengths, walks from the lights and keeps the vertices,
then walks from a share of the pixels and joins them to those. Other light walks, each with wavelengths of its
own, connect to the camera. All that they find is listed as splats, which are added to the film in a fixed
order.
"""
