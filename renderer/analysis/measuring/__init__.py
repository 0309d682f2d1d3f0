"""Colorimetry of a spectrum or of a part of a film."""

from renderer.analysis.measuring.measurement import measure

__all__ = ["measure"]
