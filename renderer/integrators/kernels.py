"""Loads compiled kernels together with the plugins that they call."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from renderer.jit.library import Loader

PACKAGE = Path(__file__).parents[1]
_FAMILIES = ("cameras", "shapes", "materials", "textures", "media", "lights")
# Every file that compiled code or its constants come from.
SOURCES = (
    "jit/*.py",
    "kernel/**/*.py",
    "integrators/**/*.py",
    "color/upsampling*.py",
    *(f"plugins/{family}/*.py" for family in _FAMILIES),
)


def digest_of(patterns: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for pattern in patterns:
        for source in sorted(PACKAGE.glob(pattern)):
            digest.update(source.read_text("utf-8").encode())  # as text: line endings do not matter
    return digest.hexdigest()


KERNELS = Loader(digest_of(SOURCES), [f"renderer.plugins.{family}" for family in _FAMILIES])
