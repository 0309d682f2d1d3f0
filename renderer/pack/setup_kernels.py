"""The kernel entry points used in packing. They compile as one library, separate from the integrator's."""

from renderer.kernel.geometry.build import bound_triangles, build_nodes, fill_leaves
from renderer.kernel.materials.albedo import tabulate_facets

__all__ = ["bound_triangles", "build_nodes", "fill_leaves", "tabulate_facets"]
