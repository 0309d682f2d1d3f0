"""pbrt's camera, and the part of its film that is exposed."""

import math

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, PbrtImport, without_defaults
from renderer.plugins.importers.pbrt.pbrt_lens import realistic_keys
from renderer.plugins.importers.pbrt.pbrt_transforms import listed
from renderer.plugins.importers.pbrt.pbrt_world import PbrtWorld
from renderer.schema.faults import describe

_STAND_IN_FOV = {"realistic": 40.0}  # degrees; any other camera gets pbrt's default
_LONGEST_SIDE = 32768


def _exposed(film: PbrtEntity, resolution: Floats) -> Floats:
    """[[left, right], [top, bottom]] in pixels."""
    bounds = film.parameters.vector("pixelbounds", (0, resolution[0], 0, resolution[1])).reshape(2, 2)
    if "cropwindow" in film.parameters:
        shares = film.parameters.vector("cropwindow", (0, 1, 0, 1)).reshape(2, 2)
        bounds = np.round(shares * resolution[:, None], 4)  # so that 0.07 of 100 is not rounded up to 8
    bounds = np.ceil(np.clip(np.sort(bounds), 0, resolution[:, None]))
    if not np.diff(bounds).all():
        raise film.origin.error("the film is cropped to nothing.")
    return bounds


def _window(camera: PbrtEntity, resolution: Floats, exposed: Floats) -> Floats:
    """[[left, right], [top, bottom]] on pbrt's screen, whose shorter side spans -1..1 by default."""
    aspect = camera.parameters.number("frameaspectratio", resolution[0] / resolution[1])
    if aspect <= 0:
        raise camera.origin.error("the frameaspectratio must be above 0.")
    x, y = max(aspect, 1), max(1 / aspect, 1)
    left, right, bottom, top = camera.parameters.vector("screenwindow", (-x, x, -y, y))
    return (
        np.array([[left], [top]]) + np.array([[right - left], [bottom - top]]) * exposed / resolution[:, None]
    )


def _unprojected(
    camera: PbrtEntity, film: PbrtEntity, resolution: Floats, axes: Floats, job: PbrtImport
) -> Tree | None:
    """The table of a camera that has no screen window, if this is one that can be followed."""
    (x, y, z), position = axes, camera.to_world[:3, 3]
    is_equirectangular = (
        camera.kind == "spherical" and camera.parameters.word("mapping", "") == "equirectangular"
    )
    if camera.kind == "environment" or is_equirectangular:
        # The middle of its picture is -x, and three quarters of the way across is -z.
        table: Tree = {"type": "panoramic", "position": listed(position), "look_at": listed(position - x)}
        return table | {"up": listed(y), "mirror": bool(z @ np.cross(x, y) < 0)}
    if camera.kind == "realistic":
        try:
            table = realistic_keys(camera, film, resolution, job)
        except InputError as error:
            job.note(f"the lens cannot be used. {error}", camera)
            return None
        return table | {"up": listed(y), "mirror": bool(x @ np.cross(z, y) < 0)}
    return None


def add_camera(world: PbrtWorld, job: PbrtImport) -> None:
    camera, film = world.options["Camera"], world.options["Film"]
    parameters = job.use(camera)
    sides = (("xresolution", 1280), ("yresolution", 720))
    resolution = np.array(
        [job.use(film).whole(name, usual, 1, _LONGEST_SIDE) for name, usual in sides], float
    )
    exposed = _exposed(film, resolution)
    window, size = _window(camera, resolution, exposed), np.diff(exposed)[:, 0]

    position, stretch = camera.to_world[:3, 3], np.linalg.norm(camera.to_world[:3, :3], axis=0)
    axes = (camera.to_world[:3, :3] / stretch).T
    if np.abs(axes @ axes.T - np.eye(3)).max() > 1e-3:
        job.note("the camera's shear is left out.", camera)
    if unprojected := _unprojected(camera, film, resolution, axes, job):
        if (size != resolution).any():
            job.note("with this camera the film is not cropped.", film)
        job.draft.set_table(
            "camera", without_defaults(unprojected, up=[0, 1, 0], mirror=False), camera.origin
        )
        job.draft.set_table("film", {"size": resolution.astype(int).tolist()}, film.origin)
        return
    # A window that is given backward turns the picture over.
    signs = np.sign(np.diff(window)[:, 0]) * (1, -1)
    right, up, forward = axes[0] * signs[0], axes[1] * signs[1], axes[2]
    table: Tree = {"position": listed(position), "look_at": listed(position + forward), "up": listed(up)}
    table["mirror"] = bool(right @ np.cross(forward, up) < 0)

    window = window * (signs * stretch[:2])[:, None]
    if camera.kind != "orthographic":
        fov = parameters.number("fov", _STAND_IN_FOV.get(camera.kind, 90))
        if (half := parameters.number("halffov", -1)) > 0:
            fov = 2 * half
        if not 0 < fov < 180:
            raise camera.origin.error(f"the fov must lie between 0 and 180 degrees, not {fov:g}.")
        window *= math.tan(math.radians(fov / 2)) / stretch[2]
    spans = np.abs(np.diff(window)[:, 0])
    if not (spans.min() > 1e-30 and spans.max() < 1e30):
        raise camera.origin.error("the camera's window has no size, or no end.")
    span = float(spans.min())
    if camera.kind == "orthographic":
        table |= {"type": "orthographic", "height": span}
    else:
        table["fov"] = round(math.degrees(2 * math.atan(span / 2)), 10)
    table |= {"fov_axis": "shorter", "shift": (window.mean(axis=1) / span).round(12).tolist()}
    if abs(size[1] * spans[0] / spans[1] - size[0]) > max(0.5, 0.002 * size[0]):
        size[0] = np.clip(np.round(size[1] * spans[0] / spans[1]), 1, _LONGEST_SIDE)
        job.note(f"pixels are square here, so the same view is {size[0]:.0f} pixels wide.", camera)

    radius, distance = parameters.number("lensradius", 0), parameters.number("focaldistance", 1e6)
    if radius > 0:
        table |= {
            "aperture": float(radius * stretch[0]),
            "focus_distance": min(float(distance * stretch[2]), 1e9),
        }
    if camera.kind not in ("", "perspective", "orthographic"):
        job.excuse(camera, f"the {describe(camera.kind)} camera is replaced by a perspective one.")
    table = without_defaults(table, up=[0, 1, 0], mirror=False, shift=[0, 0])
    job.draft.set_table("camera", table, camera.origin)
    job.draft.set_table("film", {"size": size.astype(int).tolist()}, film.origin)
