"""Packs a `Scene` into the kernel's records and tables."""
