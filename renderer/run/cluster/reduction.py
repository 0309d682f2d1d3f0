"""The plan by which workers add up their films, so that no link carries more than about one film each way.

It is a reduce-scatter in two stages. The n workers form about sqrt(n) teams. Each member sums one strip of
its team's films. Those who hold the same strip then each sum one piece of it. One stage would move the same
bytes, but in n squared messages, each of which is a task for the scheduler.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple


class RowSum(NamedTuple):
    """The worker `owner` adds these rows of what each of `sources` holds from the stage before."""

    rows: range
    owner: int
    sources: Sequence[int]


def even_parts(whole: range, count: int) -> list[range]:
    """Split `whole` into consecutive ranges whose lengths differ by one at most. Some may be empty."""
    cuts = (len(whole) * part // count for part in range(count + 1))
    return [whole[start:stop] for start, stop in itertools.pairwise(cuts)]


def reduction_stages(worker_count: int, row_count: int) -> list[list[RowSum]]:
    """Each worker owns at most one sum in a stage. The sums of the last stage make up the film."""
    teams = even_parts(range(worker_count), math.isqrt(worker_count))
    strips = even_parts(range(row_count), worker_count // len(teams))
    within = [RowSum(rows, team[seat], team) for team in teams for seat, rows in enumerate(strips) if rows]
    across = [
        RowSum(rows, team[seat], [other[seat] for other in teams])
        for seat, strip in enumerate(strips)
        for team, rows in zip(teams, even_parts(strip, len(teams)), strict=True)
        if rows
    ]
    return [within, across] if len(teams) > 1 else [within]
