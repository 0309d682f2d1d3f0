"""Meters. Subpaths from each sensor *gather* most light, and light subpaths *shoot* the rest to it.

Each path belongs to one of the two, by the rules in `sensors`. The power on an object is all shot.
"""
