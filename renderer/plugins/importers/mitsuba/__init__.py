"""Mitsuba's XML scenes, of versions 0.4 to 0.6, 2 and 3."""

from renderer.plugins.importers.mitsuba.mitsuba_scene import read_scene

__all__ = ["read_scene"]
