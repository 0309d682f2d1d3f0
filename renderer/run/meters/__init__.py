"""Reads a scene's meters: traces in rounds until every reading's standard error is small enough."""
