"""The checking build as Python sees it: whether it is on, and how a failed check becomes an exception.

A kernel whose check fails calls `_report` with the fault, and returns early. Each of its callers then reports
its own source line and returns too. `guards.py` emits that code.
"""

import ctypes
import os
import threading

CHECK_VARIABLE = "SPECTRAY_CHECK"
# It is read once, because the layout of records depends on it.
CHECKING = os.environ.get(CHECK_VARIABLE) == "1"

# A new record is filled with this word. It is a NaN as a float, and too large as an index. Two of them in a
# row are an invalid address.
POISON = 0x7FC0DEAD
POISON_64 = POISON << 32 | POISON

REPORT_SYMBOL = "spectray_report"


class CheckError(RuntimeError):
    """A kernel failed a check. The message gives the fault, and then the calls that led to it."""


class _Reports(threading.local):
    def __init__(self) -> None:
        self.pending: list[tuple[str, str, int, int, int]] = []


_reports = _Reports()


@ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
def _report(place: bytes, fault: bytes, index: int, start: int, length: int) -> None:
    _reports.pending.append((place.decode(), fault.decode(), index, start, length))


REPORT_ADDRESS = ctypes.cast(_report, ctypes.c_void_p).value


def _describe(fault: str, index: int, start: int, length: int) -> str:
    if not fault:  # only callers have reported
        return "a function that is called here raised an exception"
    if length == POISON_64:
        return f"index {index} is used on a table that was never set"
    text = fault.format(index=index, length=length)
    if start:
        text += f", counting from item {start}"
    if POISON in (index, start):
        text += f" ({POISON} comes from a field that was never set, or from a NaN)"
    return text


def raise_if_failed() -> None:
    """Raise what the last kernel call on this thread reported, if it reported anything."""
    reports, _reports.pending = _reports.pending, []
    if reports:
        first, *callers = reports
        lines = [f"{first[0]}: {_describe(*first[1:])}", *(f"  called from {call[0]}" for call in callers)]
        raise CheckError("\n".join(lines))
