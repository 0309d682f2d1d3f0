"""The light interface, light selection, and aimed emission."""
