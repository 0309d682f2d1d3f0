"""Shapes, the BVH, and ray intersection."""
