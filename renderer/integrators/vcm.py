"""Vertex connection and merging. Its kernel is in `bidirectional`."""

from renderer.integrators.bidirectional.driver import BatchDriver


class Driver(BatchDriver):
    merges = True
