"""The CVT file: a table for the power train, and one for each control mechanism. Each may be absent."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from evaluators.cvt.eccentrics import EccentricTeeth
from evaluators.cvt.racks import RackTeeth
from geartrain.errors import located
from geartrain.files import parse_toml, read_text
from geartrain.validation import Table, validate

Teeth = Annotated[int, Field(strict=True, ge=5, le=500)]
Module = Annotated[float, Field(strict=True, ge=0.05, le=100)]
Length = Annotated[float, Field(strict=True, ge=0.01, le=100_000)]
Amount = Annotated[float, Field(strict=True, ge=0.001, le=1e9)]
Force = Annotated[float, Field(strict=True, ge=0, le=1e9)]

_LARGEST_RATIO = 10_000


class DriveTable(Table):
    module: Module
    planet_teeth: Teeth
    carrier_radius: tuple[Length, Length]
    wanted_range: Annotated[float, Field(strict=True, ge=1, le=10_000)] | None = None

    @model_validator(mode="after")
    def _has_travel(self) -> Self:
        least, most = self.carrier_radius
        shown = f"carrier_radius = [{least:g}, {most:g}]"
        if most < 1.001 * least:
            raise ValueError(f"{shown}: give the least first, then one at least 0.1% larger.")
        planet_radius = self.module * self.planet_teeth / 2
        if not planet_radius / _LARGEST_RATIO <= least < most <= planet_radius * _LARGEST_RATIO:
            raise ValueError(
                f"{shown}: each must be within a factor of {_LARGEST_RATIO} of the planet's radius, "
                f"{planet_radius:g}."
            )
        return self


class GearedTable(Table):
    """What the two mechanical variants share. Teeth that are left out get chosen."""

    gears: ClassVar[tuple[str, ...]]
    sets: ClassVar[tuple[tuple[str, str], ...]]
    """The sun and ring of each controlling set."""
    spanning: ClassVar[tuple[str, str]]
    """The pair that `centre_distance` belongs to."""

    centre_distance: Length | None = None
    max_helix_deg: Annotated[float, Field(strict=True, ge=0, le=45)] = 20.0
    planets: Annotated[int, Field(strict=True, ge=1, le=12)] = 3
    teeth: tuple[Teeth, Teeth] = (17, 150)

    @property
    def given(self) -> dict[str, int]:
        return {name: getattr(self, name) for name in self.gears if getattr(self, name) is not None}

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.teeth[0] > self.teeth[1]:
            raise ValueError(f"teeth = {list(self.teeth)}: give the least first, then the most.")
        given = self.given
        for sun, ring in self.sets:
            if sun in given and ring in given and given[ring] < given[sun] + 2:
                raise ValueError(
                    f"{ring} = {given[ring]} and {sun} = {given[sun]}: the ring {ring} must be larger than "
                    f"its sun {sun}, with room for planets."
                )
        return self


class ControlTable(GearedTable):
    gears = RackTeeth._fields
    sets = (("z2", "z6"),)
    spanning = ("z8", "z9")

    module: Module
    z2: Teeth | None = None
    z6: Teeth | None = None
    z7: Teeth | None = None
    z8: Teeth | None = None
    z9: Teeth | None = None
    z10: Teeth | None = None
    radial_force: Force | None = None


class EccentricTable(GearedTable):
    gears = EccentricTeeth._fields
    sets = (("z3", "z5"), ("z10", "z12"))
    spanning = ("z13", "z14")

    module: Module | None = None
    z1: Teeth | None = None
    z2: Teeth | None = None
    z3: Teeth | None = None
    z5: Teeth | None = None
    z6: Teeth | None = None
    z9: Teeth | None = None
    z10: Teeth | None = None
    z12: Teeth | None = None
    z13: Teeth | None = None
    z14: Teeth | None = None
    control_angle_deg: Amount = 360.0

    @model_validator(mode="after")
    def _has_scale(self) -> Self:
        if self.centre_distance is not None and self.module is None:
            raise ValueError(f"centre_distance = {self.centre_distance:g} needs a module.")
        return self


Mechanism = ControlTable | EccentricTable


class HydraulicTable(Table):
    piston_diameter: Length
    rod_diameter: Annotated[float, Field(strict=True, ge=0)] = 0.0
    actuator_displacement: Amount
    shift_time: Amount
    travel: Length | None = None
    sector_travel: Length | None = None
    radial_force: Force | None = None

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.rod_diameter >= self.piston_diameter:
            raise ValueError(
                f"rod_diameter = {self.rod_diameter:g} must be below "
                f"piston_diameter = {self.piston_diameter:g}."
            )
        return self


class CvtFile(Table):
    name: str = ""
    drive: DriveTable | None = None
    control: ControlTable | None = None
    eccentric: EccentricTable | None = None
    hydraulic: HydraulicTable | None = None

    @model_validator(mode="after")
    def _describes_something(self) -> Self:
        if not (self.drive or self.control or self.eccentric or self.hydraulic):
            raise ValueError("give at least one of [drive], [control], [eccentric] and [hydraulic].")
        return self


def read_cvt(path: Path) -> CvtFile:
    with located(path):
        return validate(CvtFile, parse_toml(read_text(path)))
