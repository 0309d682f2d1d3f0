"""When a render is done."""

import math
from dataclasses import dataclass

from renderer.errors import InputError
from renderer.schema.rules import is_number

MOST_SAMPLES = 2**30


@dataclass(frozen=True)
class Goal:
    """The render stops at whichever comes first. With `samples` unset, it takes the scene's count."""

    samples: range | None = None
    seconds: float = math.inf
    noise: float = 0.0


def _noise_level(given: object) -> float:
    if not isinstance(given, str):
        return float(given) if is_number(given) else math.nan
    try:
        return float(given.removesuffix("%")) / (100 if given.endswith("%") else 1)
    except ValueError:
        return math.nan


def goal_of(has_samples: bool, seconds: object, noise: object, naming: str = "{}={!r}") -> Goal:
    """Check the user's time and noise limits. `naming` formats a name and a bad value for messages."""
    if seconds is not None and not (is_number(seconds) and 0 < seconds < math.inf):
        raise InputError(f"{naming.format('time', seconds)}: give a number of seconds above 0.")
    level = 0.0 if noise is None else _noise_level(noise)
    if noise is not None and not 0 < level < 1:
        raise InputError(f"{naming.format('noise', noise)}: give a level between 0 and 1, as in 0.02 or 2%.")
    is_open_ended = not has_samples and (seconds is not None or noise is not None)
    return Goal(range(MOST_SAMPLES) if is_open_ended else None, float(seconds or math.inf), level)
