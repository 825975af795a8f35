"""The hydraulic mechanism of the geared CVT, without friction or leakage.

A cylinder moves the planet, and a rotary actuator moves the sectors through gears and racks. A flow divider
feeds both. The paper gives no formulas: equal travel fixes the flows, and the radial force the pressures.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import degrees, pi, tau

_MM3_PER_CM3 = 1000
_L_MIN_PER_MM3_S = 60 / 1e6


@dataclass(frozen=True)
class Hydraulics:
    """Millimetres, seconds and newtons in; litres a minute, megapascals and watts out."""

    piston_diameter: float
    rod_diameter: float
    actuator_displacement: float
    """Cubic centimetres a turn."""
    sector_travel: float
    """Per radian of the actuator."""
    travel: float
    shift_time: float
    radial_force: float

    @property
    def _piston_area(self) -> float:
        """Also the oil that the cylinder takes per millimetre of travel."""
        return pi * (self.piston_diameter**2 - self.rod_diameter**2) / 4

    @property
    def _actuator_area(self) -> float:
        """The oil that the actuator takes per millimetre of travel: the area of a piston in its place."""
        return self.actuator_displacement * _MM3_PER_CM3 / (tau * self.sector_travel)

    @property
    def flow_split(self) -> float:
        """The cylinder's share of the flow."""
        return self._piston_area / (self._piston_area + self._actuator_area)

    @property
    def cylinder_flow(self) -> float:
        return self._piston_area * self.travel / self.shift_time * _L_MIN_PER_MM3_S

    @property
    def actuator_flow(self) -> float:
        return self._actuator_area * self.travel / self.shift_time * _L_MIN_PER_MM3_S

    @property
    def total_flow(self) -> float:
        return self.cylinder_flow + self.actuator_flow

    @property
    def cylinder_pressure(self) -> float:
        return self.radial_force / self._piston_area

    @property
    def actuator_pressure(self) -> float:
        return self.radial_force / self._actuator_area

    @property
    def actuator_angle_deg(self) -> float:
        return degrees(self.travel / self.sector_travel)

    @property
    def pump_power(self) -> float:
        """A throttling divider takes the whole flow at the higher of the two pressures."""
        pressure = max(self.cylinder_pressure, self.actuator_pressure)
        return pressure * self.total_flow / _L_MIN_PER_MM3_S / 1000
