"""Readers of mesh and model files, and of other renderers' scenes."""

# The module that reads each suffix; it is imported when needed. It has `read_polygons(data, name)`, or
# `read_model(path)` if its files hold materials, cameras or lights.
READERS = {".obj": "obj", ".ply": "ply", ".stl": "stl", ".glb": "gltf", ".gltf": "gltf"}
READERS[".serialized"] = "serialized"

# Likewise for whole scenes. The module has `read_scene(path, defines)`, which returns a `SceneDraft`.
SCENE_READERS = {".pbrt": "pbrt", ".xml": "mitsuba"}
