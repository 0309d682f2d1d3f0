import math
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from renderer.errors import InputError
from renderer.plugins.shapes.cylinder import Tube
from renderer.plugins.shapes.disk import Disk
from renderer.scene.geometry.placing import affine, bounds_m
from renderer.scene.geometry.surface_area import surface_area_m2

CENTER, AXIS = np.array([1, 2, 3]), np.array([2, -1, 2]) / 3
SHEAR = affine(np.array([[1, 0.4, -0.9], [0.2, -2, 0.5], [0.1, 0.3, 3]]), [1, 2, 3])


def points(patch, across, turns=24):
    """Rings of world points: at these radii of a disk, or these heights of a tube."""
    u, angle = np.meshgrid(across, np.linspace(0, 2 * np.pi, turns + 1), indexing="ij")
    c = getattr(patch, "curvature", None)
    r, z = (1, u) if isinstance(patch, Tube) else (u, -c * u**2 / (1 + np.sqrt(1 - (c * u) ** 2)))
    return (np.stack([r * np.cos(angle), r * np.sin(angle), z, 1 + 0 * z], -1) @ patch.to_world.T)[..., :3]


def along_and_off_axis(world):
    return np.array([(world - CENTER) @ AXIS, np.linalg.norm(np.cross(world - CENTER, AXIS), axis=-1)])


def front(disk):
    normal = np.linalg.inv(disk.to_world)[2, :3]
    return normal / np.linalg.norm(normal)


@pytest.mark.parametrize("radii", [(2, -3), (-2, 3), (2, 3), (-3, -2), (0, -2), (2, 0), (0, 0), (1, 1)])
def test_faces_lie_on_their_spheres_face_outward_and_meet_the_edge(body, radii):
    *faces, tube = body("lens", center=CENTER, axis=AXIS, diameter=2, thickness=0.6, radii=radii).parts
    for face, radius, side in zip(faces, radii, (-1, 1), strict=True):
        along, off = along_and_off_axis(points(face, np.linspace(0, 1, 9)))
        along -= side * 0.3
        assert_allclose(np.hypot(along - radius, off) if radius else along, abs(radius), atol=1e-12)
        assert_allclose(front(face), side * AXIS)
        rim, end = along_and_off_axis(points(face, [1])), along_and_off_axis(points(tube, [side]))
        assert_allclose(rim, end, atol=1e-12)
        assert_allclose(rim[1], 1)


def test_a_ball_lens_is_a_sphere_with_no_edge(body):
    parts = body("lens", diameter=0.2, thickness=0.2, radii=[0.1, -0.1]).parts
    assert_allclose([bounds_m(part)[:, 2] for part in parts], [[-0.1, 0], [0, 0.1]], atol=1e-15)
    assert sum(map(surface_area_m2, parts)) == approx(4 * math.pi * 0.01)


def test_a_cemented_doublet_shares_one_surface(body):
    keys = {"axis": AXIS, "diameter": 2}
    crown = body("lens", center=CENTER, thickness=0.6, radii=[4, -3], **keys).parts[1]
    flint = body("lens", center=CENTER + 0.4 * AXIS, thickness=0.2, radii=[-3, -9], **keys).parts[0]
    radii = np.linspace(0, 1, 9)
    assert_allclose(points(crown, radii), points(flint, radii)[:, ::-1], atol=1e-14)
    assert_allclose(front(crown), -front(flint))


def test_crossing_faces_are_refused_with_a_thickness_that_works(body):
    keys = {"diameter": 2, "radii": [3, -3]}
    with pytest.raises(InputError, match="thickness: the faces cross") as caught:
        body("lens", thickness=0.3, **keys)
    least = float(re.search(r"at least (\S+) m", str(caught.value))[1])
    assert least == approx(2 * (3 - 8**0.5), abs=1e-4)
    assert len(body("lens", thickness=least, **keys).parts) == 3


@pytest.mark.parametrize(("radius", "advice"), [(-0.9, "half the diameter, 1 m"), (math.inf, "write 0")])
def test_impossible_radii_are_refused(body, radius, advice):
    with pytest.raises(InputError, match=rf"radii\[1\]: .*{advice}"):
        body("lens", diameter=2, thickness=5, radii=[0, radius])


@pytest.mark.parametrize("curvature", [1, 0.5, -0.5, 1e-12])
def test_a_cap_has_the_area_of_archimedes(curvature):
    area = surface_area_m2(Disk(affine(3 * np.eye(3)), curvature))
    assert area == approx(9 * 2 * math.pi / (1 + math.sqrt(1 - curvature**2)), rel=1e-12)


@pytest.mark.parametrize("curvature", [1, -1, 0.6, -0.6, 1e-9])
def test_a_sheared_cap_measures_as_its_fine_mesh_does(curvature):
    cap = Disk(SHEAR, curvature)
    grid = points(cap, np.sin(np.linspace(0, np.pi / 2, 300)), 600)
    diagonals = grid[1:, 1:] - grid[:-1, :-1], grid[1:, :-1] - grid[:-1, 1:]
    assert surface_area_m2(cap) == approx(np.linalg.norm(np.cross(*diagonals), axis=2).sum() / 2, rel=1e-4)
    margins = (bounds_m(cap) - [grid.min(axis=(0, 1)), grid.max(axis=(0, 1))]) * [[-1], [1]]
    assert margins.min() > -1e-12
    assert margins.max() < 1e-4
