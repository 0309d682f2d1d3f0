"""Turns a failure of the compiler's process into an error message of one line."""

import re
import signal

_OUT_OF_MEMORY = re.compile(r"MemoryError|bad_alloc|out of memory|cannot allocate memory", re.IGNORECASE)
# Numba's messages go on for many lines after the one that names the exception.
_CAUSE = re.compile(r"^(?:[\w.]*(?:Error|Exception)\b|LLVM ERROR).*", re.MULTILINE)


def _ending(status: int) -> str:
    if status > 0:
        return f"failed with status {status:#x}" if status > 255 else f"failed with status {status}"
    names = {number.value: number.name for number in signal.Signals}
    return f"was ended by {names.get(-status, f'signal {-status}')}"


def _reason(status: int, complaint: str) -> str:
    if status == 0:
        return "ended without handing over its code. Check what this Python runs at start-up (sitecustomize)."
    if _OUT_OF_MEMORY.search(complaint):
        return "ran out of memory. Free some, and run this again."
    if status == -9:
        return "was killed, which most often means that memory ran out. Free some, and run this again."
    lines = _CAUSE.findall(complaint) or complaint.strip().splitlines()
    return f"{_ending(status)}: {lines[-1].strip()}" if lines else f"{_ending(status)}."


def compiler_failure(module_name: str, status: int, stderr: bytes) -> ChildProcessError:
    """The command line prints only the message of an OSError. The compiler's stderr goes in a note."""
    complaint = stderr.decode(errors="replace")
    kernel = module_name.rpartition(".")[2]
    error = ChildProcessError(f"the compiler of the '{kernel}' kernel {_reason(status, complaint)}")
    if complaint.strip():
        error.add_note(complaint)
    return error
