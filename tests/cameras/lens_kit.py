"""Lenses and scenes for the tests of cameras."""

import warnings

from renderer import InputWarning, build_scene
from tests.render.kit import SKY, scene

# Edmund 32327, as Zemax writes it.
ACHROMAT_ZMX = """VERS 140124 258 36214
MODE SEQ
NAME Achromat, Ø25 mm
UNIT MM X W X CM MR CPMM
ENPD 2.0E+1
GCAT SCHOTT
WAVM 1 5.876E-1 1
PWAV 1
SURF 0
  TYPE STANDARD
  CURV 0.0 0 0 0 0 ""
  DISZ INFINITY
SURF 1
  STOP
  TYPE STANDARD
  CURV 1.626809825931349E-002 0 0 0 0 ""
  DISZ 6.0
  GLAS N-BK7 0 0 1.5 4.0E+1 0 0 0 0 0 0
  DIAM 1.25E+1 1 0 0 1 ""
SURF 2
  TYPE STANDARD
  CURV -2.240143369175627E-002 0 0 0 0 ""
  DISZ 2.5
  GLAS N-SF5 0 0 1.5 4.0E+1 0 0 0 0 0 0
  DIAM 1.25E+1 1 0 0 1 ""
SURF 3
  TYPE STANDARD
  CURV -7.695859627520394E-003 0 0 0 0 ""
  DISZ 9.595E+1
  DIAM 1.25E+1 1 0 0 1 ""
SURF 4
  TYPE STANDARD
  CURV 0.0 0 0 0 0 ""
  DISZ 0
  DIAM 5.0 0 0 0 1 ""
MNUM 1 1
"""


def lens_camera(**keys):
    """At z = 2, looking at the origin."""
    return {"type": "lens", "position": [0, 0, 2], **keys}


def built(camera, objects=(), lights=(SKY,), folder=".", **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*corners are black", InputWarning)
        return build_scene(scene(objects, lights, camera=camera, **options), folder=folder)


def focused(folder=".", **keys):
    return built(lens_camera(**keys), folder=folder).camera.lens


def glowing(center, radius, spectrum=1):
    black = {"type": "diffuse", "reflectance": 0}
    return {
        "shape": "sphere",
        "center": center,
        "radius": radius,
        "material": black,
        "emission": {"spectrum": spectrum},
    }
