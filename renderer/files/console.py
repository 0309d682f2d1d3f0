"""Console output that survives a closed or full stream."""

import sys
from typing import Any, TextIO


class Forgiving:
    """A text stream that drops what cannot be written, and keeps the reason in `error`."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream  # None if the process began without it
        self.error: Exception | None = None

    def _attempt(self, method: str, *given: str) -> Any:
        try:
            return None if self._stream is None else getattr(self._stream, method)(*given)
        except (OSError, ValueError) as error:
            self.error = error

    def write(self, text: str) -> int:
        self._attempt("write", text)
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def isatty(self) -> bool:
        return bool(self._attempt("isatty"))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def in_notebook() -> bool:
    """Whether this is the kernel of Jupyter, Colab, VS Code or the like."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None) is not None
