"""Matrix-and-curve ICC profiles (ICC.1:2001-04, version 2.4), the same bytes on every run."""

import struct

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.spaces import ICC_D50, RgbSpace, bradford
from renderer.color.spectrum import Floats

XYZ_PROFILE_NAME = "D50_XYZ"

_HEADER_BYTES = 128
_CURVE_POINTS = 4096
_CREATED = (2026, 1, 1, 0, 0, 0)


def _fixed_point(values: ArrayLike) -> bytes:
    return np.rint(np.asarray(values) * 65536).astype(">i4").tobytes()


def _element(kind: bytes, body: bytes) -> bytes:
    return kind + bytes(4) + body


def _description(text: str) -> bytes:
    ascii_text = text.encode("ascii") + b"\0"
    no_unicode, no_script_code = bytes(8), bytes(70)
    return _element(b"desc", struct.pack(">I", len(ascii_text)) + ascii_text + no_unicode + no_script_code)


def _header(profile_bytes: int) -> bytes:
    identity = struct.pack(">I4xI4s4s4s", profile_bytes, 0x02400000, b"mntr", b"RGB ", b"XYZ ")
    dated = identity + struct.pack(">6H", *_CREATED) + b"acsp"
    return (dated.ljust(68, b"\0") + _fixed_point(ICC_D50)).ljust(_HEADER_BYTES, b"\0")


def rgb_profile(name: str, to_d50_xyz: Floats, decoding: ArrayLike = ()) -> bytes:
    """A display profile. `decoding` tabulates linear values at even steps of code value; empty is linear."""
    table = np.rint(np.asarray(decoding) * 65535).astype(">u2")
    curve = _element(b"curv", struct.pack(">I", table.size) + table.tobytes())
    tags = {
        b"desc": _description(name),
        b"cprt": _element(b"text", b"No copyright, use freely\0"),
        b"wtpt": _element(b"XYZ ", _fixed_point(ICC_D50)),
    }
    for channel, colorant in zip((b"r", b"g", b"b"), to_d50_xyz.T, strict=True):
        tags[channel + b"XYZ"] = _element(b"XYZ ", _fixed_point(colorant))
        tags[channel + b"TRC"] = curve

    directory, elements = struct.pack(">I", len(tags)), b""
    first_offset = _HEADER_BYTES + 4 + 12 * len(tags)
    for signature, element in tags.items():
        directory += struct.pack(">4sII", signature, first_offset + len(elements), len(element))
        elements += element + bytes(-len(element) % 4)
    return _header(first_offset + len(elements)) + directory + elements


def space_profile(name: str, space: RgbSpace) -> bytes:
    codes = np.linspace(0, 1, _CURVE_POINTS)
    decoding = np.clip(space.decode(codes), 0, 1)
    to_d50_xyz = bradford(space.white_xyz, ICC_D50) @ space.to_xyz
    return rgb_profile(name, to_d50_xyz, () if np.array_equal(decoding, codes) else decoding)


def xyz_profile() -> bytes:
    """PNG takes only RGB profiles on colour images, so XYZ poses as RGB whose primaries are X, Y and Z."""
    return rgb_profile(XYZ_PROFILE_NAME, np.eye(3))
