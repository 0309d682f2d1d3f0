"""Tiny kernels that go wrong when they are given the wrong index."""

from typing import Annotated

from renderer.jit.language import Lanes, Table, Vec3, entry, inline, lowest_bit, outlined, to_words, with_lane
from renderer.jit.records import Length, Record, Ref
from renderer.jit.variants import Variant


class Shape(Variant):
    @inline
    def sides(self) -> float:
        return 0.0


class Square(Shape):
    @inline
    def sides(self) -> float:
        return 4.0


class Rare(Shape):
    only_with = "rare"


class Scratch(Record):
    number: float
    index: int
    lanes: Lanes
    fixed: Annotated[Table[float], Length(3)]
    table: Table[float]
    shape: Ref[Shape]


class Job(Record):
    values: Table[float]
    fixed: Annotated[Table[float], Length(3)]
    shape: Ref[Shape]
    other: Ref[Scratch]
    index: int
    result: float


@outlined
def _look_up(table: Table[float], index: int) -> float:
    return table[index]


@entry
def read(job: Job) -> None:
    job.result = _look_up(job.values, job.index)


@entry
def write(job: Job) -> None:
    job.values[job.index] = 9.0


@entry
def read_advanced(job: Job) -> None:
    scratch = Scratch()
    scratch.table = job.values + 2
    job.result = _look_up(scratch.table, job.index)


@entry
def read_fixed(job: Job) -> None:
    job.result = _look_up(job.fixed, job.index)


@entry
def copy_fixed(job: Job) -> None:
    job.fixed = job.values + job.index
    job.result = job.fixed[2]


@entry
def read_lane(job: Job) -> None:
    job.result = Lanes(1.0)[job.index]


@entry
def write_lane(job: Job) -> None:
    job.result = with_lane(Lanes(1.0), job.index, 2.0)[7]


@entry
def read_component(job: Job) -> None:
    job.result = Vec3(1.0, 2.0, 3.0)[job.index]


@entry
def read_lowest_lane(job: Job) -> None:
    job.result = Lanes(1.0)[lowest_bit(job.index)]


@entry
def dispatch(job: Job) -> None:
    job.result = job.shape.sides()


@entry
def follow(job: Job) -> None:
    job.result = job.other.number


@entry
def count_in_steps(job: Job) -> None:
    for step in range(0, 5, job.index):
        job.result += float(step)


@entry
def unset_float(job: Job) -> None:
    """The second record takes the place of the first, and must not inherit its value."""
    for turn in range(2):
        scratch = Scratch()
        if turn == 0:
            scratch.number = 1.0
        job.result = scratch.number


@entry
def unset_index(job: Job) -> None:
    job.result = job.values[Scratch().index]


@entry
def unset_float_as_index(job: Job) -> None:
    job.result = job.values[int(Scratch().fixed[2])]


@entry
def unset_lanes_as_index(job: Job) -> None:
    job.result = job.values[to_words(Scratch().lanes)[0]]


@entry
def unset_table(job: Job) -> None:
    job.result = Scratch().table[job.index]


@entry
def unset_reference(job: Job) -> None:
    job.result = Scratch().shape.sides()
