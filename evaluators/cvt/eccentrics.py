"""The eccentric mechanism of the geared CVT. Gears carry the numbers of Dankov's figure 4.

The control shaft turns z1, and z2 turns the suns z3 and z10 of two controlling sets. Ring z5 turns z6, and
through two idlers the eccentric bushes z9, which ride on the drive shaft. Ring z12 turns z13 and the cams
z14, which ride on the ring of sectors. Each set has a closing twin that cancels its rider's rotation.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import acos, degrees
from typing import NamedTuple

from evaluators.cvt.racks import centre_cosine, control_set, turning
from geartrain.model import HOUSING, Brake, Gearbox, Mesh, Pair, Part
from geartrain.solver import Motion, Solver


class EccentricTeeth(NamedTuple):
    z1: int
    z2: int
    z3: int
    z5: int
    z6: int
    z9: int
    z10: int
    z12: int
    z13: int
    z14: int

    @property
    def turn_equally(self) -> bool:
        return self.z5 * self.z9 * self.z10 * self.z13 == self.z12 * self.z14 * self.z3 * self.z6


@dataclass(frozen=True)
class Eccentrics:
    teeth: EccentricTeeth
    control_angle_deg: float = 360.0
    """φ1 of formula (5)."""
    module: float = 1.0
    centre_distance: float | None = None
    """From z13 to z14. Without one they are spur gears, and the module plays no part."""

    @property
    def gearbox(self) -> Gearbox:
        """The mechanism, with a brake on each of its three freedoms."""
        z = self.teeth
        parts: tuple[Part, ...] = (
            Pair("z1-z2", ("control", "suns"), -z.z2 / z.z1, teeth=(z.z1, z.z2)),
            *control_set(HOUSING, "z16", "shaft", "bush carrier", (z.z3, z.z5)),
            *control_set("suns", "z4", "z6", "bush carrier", (z.z3, z.z5)),
            # The idlers' teeth cancel, so they take those of z9.
            Mesh("z6-z7", ("z6", "z7"), "shaft", -z.z9 / z.z6),
            Mesh("z7-z8", ("z7", "z8"), "shaft", -1.0),
            Mesh("z8-z9", ("z8", "bush"), "shaft", -1.0),
            *control_set(HOUSING, "z19", "sectors", "cam carrier", (z.z10, z.z12)),
            *control_set("suns", "z11", "z13", "cam carrier", (z.z10, z.z12)),
            Mesh("z13-z14", ("z13", "cam"), "sectors", -z.z14 / z.z13),
            *(Brake(f"hold {shaft}", shaft) for shaft in ("control", "shaft", "sectors")),
        )
        return Gearbox("Eccentric mechanism", "control", "suns", parts)

    @cached_property
    def _shifting(self) -> Motion:
        return Solver(self.gearbox).motion(["hold shaft", "hold sectors"])

    @property
    def bush_angle_deg(self) -> float:
        """φ9 of formula (5)."""
        return abs(turning(self._shifting, "bush", "shaft")) * self.control_angle_deg

    @property
    def cam_angle_deg(self) -> float:
        """φ14 of formula (5)."""
        return abs(turning(self._shifting, "cam", "sectors")) * self.control_angle_deg

    @property
    def helix_z13_z14_deg(self) -> float:
        tooth_sum = self.teeth.z13 + self.teeth.z14
        return degrees(acos(centre_cosine(self.module, tooth_sum, self.centre_distance)))
