"""A kernel that compiles in a moment, with what a loader can get wrong: constants, and a call."""

from renderer.jit.language import Lanes, Table, entry, outlined, sqrt
from renderer.jit.records import Record


class Job(Record):
    values: Table[Lanes]
    count: int


@outlined
def _curve(x: Lanes) -> Lanes:
    return sqrt(x) * 2.5 + 0.75


@entry
def apply_curve(job: Job) -> None:
    for index in range(job.count):
        job.values[index] = _curve(job.values[index])
