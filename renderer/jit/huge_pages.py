"""Asks Linux to back a scene's tables with 2 MB pages.

Rays read a large scene at random, so with 4 kB pages most reads also miss the address translation cache.
"""

import ctypes
import sys
from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

_PAGE_BYTES = 2 << 20
_FEWEST_BYTES = 4 * _PAGE_BYTES  # the translation cache covers about this much anyway
_MADV_COLLAPSE = 25  # since Linux 6.1


def prefer_huge_pages(arrays: Iterable[NDArray[Any]]) -> None:
    """This is advice: it changes no contents, and a kernel that cannot follow it returns a harmless error."""
    spans = {(array.ctypes.data, array.nbytes) for array in arrays if array.nbytes}
    if sys.platform != "linux" or sum(size for _, size in spans) < _FEWEST_BYTES:
        return
    madvise = ctypes.CDLL(None).madvise
    madvise.argtypes = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int
    for page in {
        page
        for start, size in spans
        for page in range(start // _PAGE_BYTES, (start + size - 1) // _PAGE_BYTES + 1)
    }:
        madvise(page * _PAGE_BYTES, _PAGE_BYTES, _MADV_COLLAPSE)
