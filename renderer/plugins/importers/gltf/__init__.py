"""Reading glTF 2.0 models, as .glb or .gltf."""

from renderer.plugins.importers.gltf.assembly import read_model

__all__ = ["read_model"]
