"""AOVs, or arbitrary output variables: images of what a camera sees other than light, and their file."""

import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.errors import InputError, InputWarning, suggest
from renderer.files import expanded, write_outputs
from renderer.images.writers.exr_scanlines import Attribute, write_exr

# `Z` and `objectid` are OpenEXR's standard names. Compositors group the channels before a dot as a layer.
CHANNELS = {
    "depth": ("Z",),
    "distance": ("distance",),
    "position": ("position.X", "position.Y", "position.Z"),
    "normal": ("normal.X", "normal.Y", "normal.Z"),
    "albedo": ("albedo.R", "albedo.G", "albedo.B"),
    "object": ("objectid",),
    "node": ("nodeid",),
}
_NOTICEABLE_PIXELS = 0.1  # of rounding in a stored position
_MOST_ROWS_COMPARED = 64


def aov_names(wanted: object, given_as: str) -> tuple[str, ...]:
    """The AOVs that a list of names asks for, in the order of `CHANNELS`. Commas also separate names."""
    valid = [*CHANNELS, "all"]
    texts = list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
    names = []
    if all(isinstance(text, str) for text in texts):
        names = " ".join(map(str, texts)).replace(",", " ").casefold().split()
    if not names:
        raise InputError(f"{given_as}: name the images, as in 'depth,normal'. Valid: {', '.join(valid)}.")
    for name in names:
        if name not in valid:
            raise InputError(f"{given_as}: there is no image called {name!r}. {suggest(name, valid)}")
    return tuple(name for name in CHANNELS if name in names or "all" in names)


class Aovs(Mapping[str, NDArray[Any]]):
    """Images by name, each (height, width) or (height, width, 3), with row 0 at the top.

    `object_names` and `node_names` give the name of each number in the `object` and `node` images.
    `depth_is_distance` says that the view spans 180 degrees or more, so depth is measured along each ray.
    """

    def __init__(
        self,
        images: dict[str, NDArray[Any]],
        object_names: dict[int, str],
        node_names: dict[int, str],
        depth_is_distance: bool,
    ) -> None:
        self._images, self.object_names, self.node_names = images, object_names, node_names
        self.depth_is_distance = depth_is_distance

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._images[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._images)

    def __len__(self) -> int:
        return len(self._images)

    def __repr__(self) -> str:
        return f"<Aovs: {', '.join(self)}>"

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write all the images to one OpenEXR file, as 32-bit floats. Returns where it went."""
        path = expanded(path)
        if path.suffix.lower() != ".exr":
            raise InputError(f"{path}: the name of a file of AOVs must end in .exr.")
        images = [np.atleast_3d(image) for image in self.values()]
        height, width, _ = images[0].shape
        rows = (np.hstack([image[y] for image in images], dtype=np.float32) for y in range(height))
        names, header = [channel for name in self for channel in CHANNELS[name]], self._attributes()
        (written,) = write_outputs(
            {path: lambda to: write_exr(to, rows, width=width, height=height, names=names, attributes=header)}
        )
        if "position" in self:
            _warn_if_coarse(self["position"], written)
        return written

    def _attributes(self) -> dict[str, Attribute]:
        attributes: dict[str, Attribute] = {}
        if "depth" in self:
            attributes["spectrayDepthAlong"] = "ray" if self.depth_is_distance else "axis"
        if "object" in self:
            attributes["spectrayObjectNames"] = json.dumps(self.object_names)
        if "node" in self:
            attributes["spectrayNodeNames"] = json.dumps(self.node_names)
        return attributes


def _warn_if_coarse(position_m: NDArray[np.float64], path: Path) -> None:
    rows = position_m[:: len(position_m) // _MOST_ROWS_COMPARED + 1]
    is_seen = np.abs(rows).max(axis=2) > 0
    has_neighbour = is_seen[:, 1:] & is_seen[:, :-1]
    if not has_neighbour.any():
        return
    pixel_m = np.median(np.linalg.norm(np.diff(rows, axis=1), axis=2)[has_neighbour])
    rounding_m = np.median(np.linalg.norm(rows - rows.astype(np.float32), axis=2)[is_seen])
    if rounding_m > _NOTICEABLE_PIXELS * pixel_m:
        message = (
            f"{path}: so far from the origin, 32-bit floats round positions by about {rounding_m:.2g} m, and "
            f"a pixel spans {pixel_m:.2g} m. Move the scene, or use the 64-bit positions of render_aovs()."
        )
        warnings.warn(message, InputWarning, stacklevel=3)
