"""What an ICC profile says that an image's codes mean."""

import struct

import numpy as np

from renderer.color.spaces import ICC_D50, SRGB, bradford
from renderer.color.spectrum import Floats

_PARAMETER_COUNTS = (1, 3, 4, 5, 7)  # of each type of ICC parametric curve


def _curve(element: bytes, codes: Floats) -> Floats:
    if element.startswith(b"curv"):
        table = np.frombuffer(element, ">u2", int.from_bytes(element[8:12]), 12)
        if len(table) < 2:
            return codes ** (table[0] / 256 if len(table) else 1)
        return np.interp(codes, np.linspace(0, 1, len(table)), table / 65535)
    kind = int.from_bytes(element[8:10])
    given = np.frombuffer(element, ">i4", _PARAMETER_COUNTS[kind], 12) / 65536
    gamma, a, b, c, d, e, f = np.append(given, [1, 1, 0, 0, 0, 0, 0][len(given) :])
    power = np.maximum(a * codes + b, 0) ** gamma
    return power + c if kind < 3 else np.where(codes >= d, power + e, c * codes + f)


def profile_decoding(profile: bytes, codes: Floats) -> tuple[Floats, Floats] | None:
    """Each channel's light at `codes`, (3, n), and the matrix from that to linear sRGB.

    None unless the ICC profile is grey, or a matrix and curves.
    """
    try:
        entries = struct.iter_unpack(">4sII", profile[132 : 132 + 12 * int.from_bytes(profile[128:132])])
        tags = {name: profile[start : start + size] for name, start, size in entries}
        if b"kTRC" in tags:
            return np.tile(_curve(tags[b"kTRC"], codes), (3, 1)), np.eye(3)
        curves = np.array([_curve(tags[name], codes) for name in (b"rTRC", b"gTRC", b"bTRC")])
        colorants = [np.frombuffer(tags[name], ">i4", 3, 8) / 65536 for name in (b"rXYZ", b"gXYZ", b"bXYZ")]
    except (LookupError, ValueError, struct.error):
        return None
    return curves, SRGB.from_xyz @ bradford(ICC_D50, SRGB.white_xyz) @ np.transpose(colorants)
