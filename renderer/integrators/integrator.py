"""What a render needs of any integrator."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from renderer.integrators.allocation import SampleAllocation
from renderer.integrators.variance_pass import VarianceMap
from renderer.integrators.workers import Workers
from renderer.jit.library import Library
from renderer.jit.records import Placed


class Integrator(ABC):
    """Drives a kernel over a film, which it keeps as the mean of its samples.

    It is made with the kernel's library, the scene, the film, the threads, and where to spend the samples.
    """

    module: ClassVar[str]  # that has its kernel's entry functions
    pass_seconds: float  # how long a pass should take
    growth = 1  # until then, each pass is this many times all those before it
    smallest_pass: int  # in samples; passes are multiples of it
    variance_layers: ClassVar[int] = 1  # of the film, in the variance pass

    @abstractmethod
    def __init__(
        self,
        library: Library,
        packed: Placed,
        film: NDArray[np.float32],
        workers: Workers,
        allocation: SampleAllocation,
    ) -> None: ...

    @staticmethod
    @abstractmethod
    def allocate_samples(variance_map: VarianceMap | None) -> SampleAllocation:
        """Evenly, if there is no map."""

    @property
    @abstractmethod
    def lost_paths(self) -> int:
        """Those whose arithmetic overflowed, so that they were left out."""

    @property
    @abstractmethod
    def work(self) -> float:
        """The time spent so far, in a unit that every machine agrees on: a segment of the path tracer's."""

    @abstractmethod
    def add_samples(self, samples: range, held: int, on_paths: Callable[[int], None]) -> int:
        """Add these samples to a film that already holds `held`. Returns how many were added."""
