"""Bidirectional path tracing: vertex connection and merging, without the merging."""

from renderer.integrators.bidirectional.driver import BatchDriver


class Driver(BatchDriver):
    merges = False
