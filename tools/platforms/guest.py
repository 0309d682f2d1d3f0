"""A Python with spectray in it, on some platform."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

_LONGEST_SECONDS = 3600  # an emulated compiler on a busy machine


@dataclass(frozen=True)
class Guest:
    command: Sequence[str | Path]
    environment: Mapping[str, str | Path]

    def run(self, words: Sequence[str], folder: Path) -> str:
        # The host's settings would mislead another Python, or keep it from caching its bytecode.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        return subprocess.run(
            [*self.command, *words],
            cwd=folder,
            env=inherited | {name: str(value) for name, value in self.environment.items()},
            input="",  # Python does not start under Wine unless all three streams are pipes
            capture_output=True,
            errors="replace",
            check=True,
            timeout=_LONGEST_SECONDS,
        ).stdout
