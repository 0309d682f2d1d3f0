"""Follows single rays of a scene's beams: for ray diagrams, for placing objects, and for warnings."""
