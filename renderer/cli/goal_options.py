"""The flags that say when a render is done."""

import argparse
import re
from dataclasses import replace

from renderer.errors import InputError
from renderer.run.goal import MOST_SAMPLES, Goal, goal_of


def add_goal_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "when to stop", "At the first of those given; else at the scene's samples."
    )
    group.add_argument("--samples", metavar="N", type=int, help="samples per pixel, on average")
    group.add_argument("--time", metavar="SECONDS", type=float, help="seconds of tracing")
    group.add_argument("--noise", metavar="LEVEL", help="the relative error to reach, as 0.02 or 2%%")
    group.add_argument("--sample-range", metavar="A:B", help="samples A to B - 1 alone, for `spectray merge`")


def _sample_range(arguments: argparse.Namespace) -> range:
    match = re.fullmatch(r"(\d{1,10}):(\d{1,10})", arguments.sample_range)
    if not match or not int(match[1]) < int(match[2]) <= MOST_SAMPLES:
        raise InputError(
            f"--sample-range {arguments.sample_range}: write the first and one past the last, as in 64:128."
        )
    if arguments.samples is not None:
        raise InputError("--sample-range and --samples cannot go together. Keep one.")
    if not arguments.film:
        raise InputError("--sample-range makes a film to merge, so it needs --film X.exr.")
    return range(int(match[1]), int(match[2]))


def goal_from(arguments: argparse.Namespace) -> Goal:
    """`--samples` itself goes into the scene."""
    goal = goal_of(arguments.samples is not None, arguments.time, arguments.noise, "--{} {}")
    return goal if arguments.sample_range is None else replace(goal, samples=_sample_range(arguments))
