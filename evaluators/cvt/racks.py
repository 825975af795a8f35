"""The rack mechanism of the geared CVT. Gears carry the numbers of Dankov's figure 2.

Sun z1 on the drive shaft and the fixed ring z5 set the speed of a free carrier. Their twins z2 and z6 share
that carrier, so z2 follows the shaft until z6 is turned. Pinion z7, on z2, works the planet's rack. Gear z8,
on z6, turns z9 and with it z10, which works a sector's rack.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import acos, degrees
from typing import NamedTuple

from geartrain.model import HOUSING, Brake, Gearbox, Mesh, Pair
from geartrain.solver import Motion, Solver

MM_PER_M = 1000


class RackTeeth(NamedTuple):
    z2: int
    z6: int
    z7: int
    z8: int
    z9: int
    z10: int

    @property
    def helix_cosine(self) -> Fraction:
        """The cos β7 that makes the travels equal: formula (3). Above 1 there is no such angle."""
        return Fraction(self.z7 * self.z6 * self.z9, self.z10 * self.z2 * self.z8)


def centre_cosine(module: float, tooth_sum: int, centre_distance: float | None) -> float:
    """The cosine of the helix angle that sets a pair at a centre distance: formula (2)."""
    # Rounded, so that a spur pair at its own distance is not a last bit over 1.
    return 1.0 if centre_distance is None else round(module * tooth_sum / (2 * centre_distance), 14)


def control_set(sun: str, planet: str, ring: str, carrier: str, teeth: tuple[int, int]) -> tuple[Mesh, Mesh]:
    """The two meshes of a simple set with these sun and ring teeth, its planet a shaft of its own."""
    planet_teeth = (teeth[1] - teeth[0]) / 2
    return (
        Mesh(f"{planet} on sun", (sun, planet), carrier, -planet_teeth / teeth[0]),
        Mesh(f"{planet} in ring", (planet, ring), carrier, teeth[1] / planet_teeth),
    )


def turning(motion: Motion, shaft: str, against: str = HOUSING) -> float:
    """The speed of one shaft against another, in a mechanism that leaves none free."""
    speed = motion.measure([(shaft, 1.0), (against, -1.0)])
    assert speed is not None
    return speed


@dataclass(frozen=True)
class Racks:
    """Millimetres, newtons and newton metres. The teeth must admit both helix angles."""

    module: float
    teeth: RackTeeth
    centre_distance: float | None = None
    """From z8 to z9. Without one they are spur gears."""
    radial_force: float | None = None

    def gearbox(self, driven: str) -> Gearbox:
        """The mechanism, driven at "shaft" or at "z6", with a brake for each of the two."""
        z = self.teeth
        parts = (
            *control_set("shaft", "z3", HOUSING, "carrier", (z.z2, z.z6)),
            *control_set("z7", "z4", "z6", "carrier", (z.z2, z.z6)),
            Pair("z8-z9", ("z6", "z10"), -z.z9 / z.z8, teeth=(z.z8, z.z9)),
            Brake("hold shaft", "shaft"),
            Brake("hold z6", "z6"),
        )
        return Gearbox("Rack mechanism", driven, "z7", parts)

    @cached_property
    def _running(self) -> Motion:
        return Solver(self.gearbox("shaft")).motion(["hold z6"])

    @cached_property
    def _shifting(self) -> Motion:
        return Solver(self.gearbox("z6")).motion(["hold shaft"])

    @property
    def helix_z7_deg(self) -> float:
        return degrees(acos(self.teeth.helix_cosine))

    @property
    def helix_z8_z9_deg(self) -> float:
        return degrees(acos(centre_cosine(self.module, self.teeth.z8 + self.teeth.z9, self.centre_distance)))

    @property
    def radius_z7(self) -> float:
        return self.module * self.teeth.z7 / (2 * float(self.teeth.helix_cosine))

    @property
    def radius_z10(self) -> float:
        return self.module * self.teeth.z10 / 2

    def _travels(self, motion: Motion) -> tuple[float, float]:
        """Outwards, of the planet and a sector. The planet's rack goes round with the shaft."""
        return -self.radius_z7 * turning(motion, "z7", "shaft"), -self.radius_z10 * turning(motion, "z10")

    @property
    def planet_drift(self) -> float:
        """How far the planet moves per radian of the drive shaft while z6 is held."""
        return self._travels(self._running)[0] + 0.0

    @property
    def planet_travel(self) -> float:
        """Per radian of z6."""
        return self._travels(self._shifting)[0]

    @property
    def sector_travel(self) -> float:
        return self._travels(self._shifting)[1]

    def _torque(self, arm: float) -> float | None:
        return None if self.radial_force is None else self.radial_force * arm / MM_PER_M

    @property
    def torque_z7(self) -> float | None:
        """T1 of formula (4)."""
        return self._torque(self.radius_z7)

    @property
    def torque_z10(self) -> float | None:
        """T2 of formula (4)."""
        return self._torque(self.radius_z10)

    @property
    def branch_torque_z6(self) -> float | None:
        """What the planet's branch alone puts on z6, by virtual work."""
        return self._torque(self.planet_travel)

    @property
    def net_torque_z6(self) -> float | None:
        """The mesh pushes the sector out and the planet in, so their branches oppose each other."""
        return self._torque(round(self.sector_travel - self.planet_travel, 6) + 0.0)
