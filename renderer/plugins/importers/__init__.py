"""Readers of mesh and model files."""

# The module that reads each suffix; it is imported when needed. It has `read_polygons(data, name)`, or
# `read_model(path)` if its files hold materials, cameras or lights.
READERS = {".obj": "obj", ".ply": "ply", ".stl": "stl", ".glb": "gltf", ".gltf": "gltf"}
