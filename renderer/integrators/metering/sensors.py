"""Sensors, and the rule that divides paths between gathering and shooting.

A scattering event is *sharp* if it is specular or glossy. A path's *receiver* is its event nearest to the
light that is not sharp, or else the sensor. Gathering samples the light from there, straight or through
panes. It cannot do so across other sharp events, and it seldom finds a receiver that lies in a thin beam.
"""

from renderer.jit.language import Lanes, Table, Vec3, inline, total
from renderer.jit.records import Record
from renderer.kernel.lights.light import SHOT_INDIRECT, SHOT_INDOORS, PackedLight
from renderer.kernel.lights.portals import pdf_portals, portal_chances
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.wavelengths import splat

CHANNELS = 3


class Sensor(Record):
    position: Vec3  # clear of any surface that it lies on
    normal: Vec3
    radius_m: float  # of the largest disc that counts light subpaths


@inline
def add_to_sums(scene: PackedScene, sums: Table[float], spectra: Table[Lanes], amount: Lanes) -> None:
    """The sums are one for each node, then X, Y and Z. The spectrum table's last rows are the observer."""
    splat(sums, spectra, amount)
    for channel in range(CHANNELS):
        sums[scene.node_count + channel] += total(
            amount * spectra[scene.spectra.rows_per_set - CHANNELS + channel]
        )


@inline
def is_in_beam(scene: PackedScene, light: PackedLight, receiver: Vec3, to_light: Vec3) -> bool:
    """Whether even the direct light on a receiver that is not the sensor is left to shooting."""
    if light.metering == SHOT_INDOORS:
        return pdf_portals(scene.portals, portal_chances(scene.portals, receiver), receiver, to_light) > 0.0
    return light.metering == SHOT_INDIRECT
