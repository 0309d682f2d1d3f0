"""The error that means "the user can fix this", the one for a failed save, and the one warning."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message says where it is and what would be valid; the command exits with 2."""


class SaveError(OSError):
    """The message names the output that is missing, and says what survived; the command exits with 1."""


class InputWarning(UserWarning):
    """Input that is valid, but probably not what was meant, or from which something was inferred."""


def suggest(given: str, valid: Iterable[str], most_listed: int = 16) -> str:
    """A sentence that offers the nearest valid name, and lists them all if they are few."""
    names = {name.casefold(): name for name in valid}
    nearest = difflib.get_close_matches(given.casefold(), names, n=1)
    sentences = [f"Did you mean '{names[nearest[0]]}'?"] if nearest else []
    if 0 < len(names) <= most_listed:
        sentences.append(f"Valid: {', '.join(names.values())}.")
    return " ".join(sentences)
