"""Files that may be gzipped."""

import gzip
import io
import zlib

from renderer.errors import InputError

_MOST_BYTES = 1 << 31  # a small file can inflate to fill any memory
_BLOCK_BYTES = 1 << 24


def inflated(data: bytes, name: str) -> bytes:
    """What the bytes hold if they are gzip's, and otherwise the bytes themselves."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    blocks: list[bytes] = []
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while block := file.read(_BLOCK_BYTES):
                blocks.append(block)
                if len(blocks) * _BLOCK_BYTES > _MOST_BYTES:
                    raise InputError(f"{name}: this holds more than 2 GiB. Unpack it with gunzip first.")
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name}: this gzip file is cut short or damaged.") from None
    return b"".join(blocks)
