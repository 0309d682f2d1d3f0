"""A checked scene as plain data: world space, metres, absolute spectra, no names and no files left."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats, Spectrum
from renderer.film.settings import DevelopSettings
from renderer.scene.maps import ColorMap, Cutout, NormalMap, NumberMap, Share


@dataclass(frozen=True, eq=False)
class Camera(ABC):
    """Each kind is in `plugins.cameras`. `right`, `up` and `forward` are orthonormal."""

    position: Floats
    right: Floats
    up: Floats
    forward: Floats
    subject_distance_m: float  # from `position` to `look_at`
    fov_deg: float  # vertical

    @abstractmethod
    def view_height_m(self, distance_m: float) -> float:
        """How much the picture spans at this distance. At 1 m, this is also the height of the film."""

    def lens_radius_m(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class FilmSettings:
    width: int
    height: int
    nodes_nm: Floats  # evenly spaced, at least two
    filter: Literal["gaussian", "box"]


@dataclass(frozen=True)
class RenderSettings:
    samples: int
    max_bounces: int | Literal["auto"]
    integrator: str
    seed: int
    adaptive: bool = True


@dataclass(frozen=True, eq=False)
class ThinFilm:
    """A clear layer on a surface. A `NumberMap` thickness runs from `low` to `high` nm."""

    ior: Spectrum
    thickness_nm: float | NumberMap
    share: Share = 1.0  # of the surface that it covers: glTF's iridescence factor


@dataclass(frozen=True, eq=False)
class Medium:
    """Each kind is in `plugins.media`. `g` is the mean cosine of scattering: above 0 is forward."""

    scattering_per_m: Spectrum
    absorption_per_m: Spectrum
    g: float

    def is_only_absorbing(self) -> bool:
        """Whether Beer's law says all there is to say of it, so that it needs no kernel code."""
        return False

    def moved(self, shift: Floats) -> Self:
        """For the scene moved by `shift`."""
        return self


@dataclass(frozen=True, eq=False)
class Interior:
    """Where two overlap, the higher `priority` fills the space. A medium's absorption adds to its own."""

    ior: Spectrum
    absorption_per_m: Spectrum
    priority: int = 0
    medium: Medium | None = None


@dataclass(frozen=True, eq=False)
class Fluorophore:
    """It takes `absorption` of the light.

    `quantum_yield` of the photons taken leave again, spread as `emission` is beyond their own wavelength.
    """

    absorption: Spectrum
    emission: Spectrum  # of energy, at any scale; `zero_outside`
    quantum_yield: float


class Material:
    """Each is a frozen dataclass in `renderer.plugins.materials`. The answers here are those of a matte surface."""

    def focusing_share(self) -> float:
        """Roughly how much of its light is best found by aiming light paths at it, as a caustic is."""
        return 0.0

    def polished_share(self) -> float:
        """Of its surface, that scatters in exact directions, along which no connection can be made."""
        return 0.0

    def scatters_repeatedly(self) -> bool:
        """Whether it has facets, and they pass light to one another."""
        return False

    def is_sheet(self) -> bool:
        """Whether light passes through it, though it encloses nothing."""
        return False

    def disperses(self) -> bool:
        """Whether it sends each wavelength its own way."""
        return (interior := self.enclosed()) is not None and bool(np.ptp(interior.ior.values) > 0)

    def enclosed(self) -> Interior | None:
        """What fills a closed surface of it."""
        return None

    def fluorophore(self) -> Fluorophore | None:
        return None

    def moved(self, shift: Floats) -> Self:
        """For the scene moved by `shift`."""
        return self


@dataclass(frozen=True, eq=False)
class Triangles:
    """Faces are anticlockwise seen from the front, also after mirroring, and none has zero area."""

    vertices: Floats  # (n, 3)
    faces: NDArray[np.int32]  # (m, 3)
    corner_normals: NDArray[np.float32] | None = None  # (m, 3, 3), unit length; None shades flat
    # The rest are (m, 3, 3) too, and optional.
    corner_uvs: NDArray[np.float32] | None = None  # u, v, and the vertex's alpha (1 if it has none)
    corner_second_uvs: NDArray[np.float32] | None = None  # u, v, 0
    corner_colors: NDArray[np.float32] | None = None  # linear sRGB
    # For a normal map. If they are absent, they are worked out from the map's own coordinates.
    corner_tangents: NDArray[np.float32] | None = None
    corner_bitangents: NDArray[np.float32] | None = None

    def corner_data(self) -> dict[str, NDArray[np.float32]]:
        return {
            name: data for name, data in vars(self).items() if name.startswith("corner_") and data is not None
        }


@dataclass(frozen=True, eq=False)
class Instance:
    """A mesh under an invertible affine map. Instances of one `Triangles` share its memory and BVH."""

    mesh: Triangles
    to_world: Floats  # (4, 4)


@dataclass(frozen=True, eq=False)
class AnalyticShape(ABC):
    """An exact surface: a unit shape under an invertible affine map. Each kind is in `plugins.shapes`.

    Its front is the image of the unit shape's front, whether or not the map mirrors.
    """

    to_world: Floats  # (4, 4)

    @abstractmethod
    def bounds_m(self) -> Floats:
        """The lowest and the highest corner of a box around it, as (2, 3)."""

    @abstractmethod
    def area_m2(self) -> float: ...

    @abstractmethod
    def some_point(self) -> Floats:
        """Any point on it."""

    def rim_heights(self) -> tuple[float, ...]:
        """The z of each unit circle at which the unit shape is open, so that another may close it there."""
        return ()

    def vector_area_m2(self) -> Floats:
        """The integral of its normal, which is 0 if it is closed."""
        return np.zeros(3)

    def plane_normal(self) -> Floats | None:
        """None unless it is flat."""
        return None

    def reach_m(self) -> float:
        """How far it goes from the map's origin, if it knows that better than its box does."""
        return math.inf

    def ball_radius_m(self) -> float | None:
        """None unless it is a round sphere."""
        return None

    def cofactors(self) -> Floats:
        """Where the unit shape's normal is n, the map scales area by |n @ cofactors| (Nanson's formula)."""
        x, y, z = self.to_world[:3, :3].T
        return np.array([np.cross(y, z), np.cross(z, x), np.cross(x, y)])


Surface = Triangles | Instance | AnalyticShape


@dataclass(frozen=True, eq=False)
class Body:
    """Surfaces of one material."""

    parts: tuple[Surface, ...]
    material: Material
    radiance: Spectrum | None = None  # W/m2/sr/nm, from the front
    emission_map: ColorMap | None = None  # multiplies `radiance`; it may exceed 1
    cutout: Cutout | None = None
    normal_map: NormalMap | None = None
    # These follow from the rest, so a fingerprint leaves them out. They are set only if `material` encloses.
    is_open: bool = field(default=False, compare=False)  # its surface is not closed by itself
    has_many_shells: bool = field(default=False, compare=False)  # closed ones, whose boxes touch or overlap


class Light:
    """Each is a frozen dataclass in `renderer.plugins.lights`. Its place, if it has one, is its field `position`."""


@dataclass(frozen=True, eq=False, repr=False)
class Scene:
    """A scene that is ready to render. Get one from `load_scene` or `build_scene`; fields are internal."""

    name: str
    camera: Camera
    film: FilmSettings
    render: RenderSettings
    output: DevelopSettings
    bodies: tuple[Body, ...]
    lights: tuple[Light, ...]
    medium: Medium | None = None
    was_mended: bool = False  # loading turned or dropped faces of glass or of a lamp
