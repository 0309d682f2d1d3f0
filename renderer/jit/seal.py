"""Wraps object code in a marker, a length and a checksum, for the compiler's stdout and for the cache.

Python's start-up code may also print to that stdout, and LLVM crashes on an object with a stray byte.
"""

import hashlib
import struct

_MARK = b"\0spectray kernel\0"
_HEADER = struct.Struct("<Q32s")  # the code's length and its SHA-256


def sealed(code: bytes) -> bytes:
    return _MARK + _HEADER.pack(len(code), hashlib.sha256(code).digest()) + code


def unsealed(data: bytes) -> bytes | None:
    """Find the sealed code anywhere in `data`. Return None if it is missing or damaged."""
    rest = data.partition(_MARK)[2]
    if len(rest) < _HEADER.size:
        return None
    length, digest = _HEADER.unpack_from(rest)
    code = rest[_HEADER.size :][:length]
    return code if hashlib.sha256(code).digest() == digest else None
