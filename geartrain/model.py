"""The gearbox model. Shafts exist by being named; every part is one linear equation on their speeds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

HOUSING = "housing"


class Equation(NamedTuple):
    """first − carrier = ratio (second − carrier), on the speeds of three shafts.

    Its multiplier in the transposed system is the torque that `first` passes to the part.
    """

    first: str
    second: str
    carrier: str
    ratio: float

    @property
    def ends(self) -> tuple[str, str, str]:
        return self.first, self.second, self.carrier

    @property
    def coefficients(self) -> tuple[float, float, float]:
        """In the order of `ends`. They are also the part's loss-free torques, per unit on `first`."""
        return 1.0, -self.ratio, self.ratio - 1.0


@dataclass(frozen=True)
class Planetary:
    """A simple or double-pinion set; `k` is ring teeth over sun teeth."""

    name: str
    sun: str
    ring: str
    carrier: str
    k: float
    double_pinion: bool = False
    sun_teeth: int | None = None
    ring_teeth: int | None = None
    planet_teeth: tuple[int, ...] = ()
    """Empty if unknown. A double-pinion set has two: the planet on the sun, then the one on the ring."""
    planets: int | None = None

    @property
    def shafts(self) -> tuple[str, str, str]:
        return self.sun, self.ring, self.carrier

    @property
    def equation(self) -> Equation:
        return Equation(*self.shafts, self.k if self.double_pinion else -self.k)

    def with_ratio(self, ratio: float) -> Planetary:
        """The same set, without teeth, whose equation has this ratio."""
        return Planetary(self.name, *self.shafts, abs(ratio), self.double_pinion)


@dataclass(frozen=True)
class Pair:
    """Two gears on fixed axes, input side first. A positive ratio means an idler between them."""

    name: str
    shafts: tuple[str, str]
    ratio: float
    selector: str | None = None
    selector_shaft: str | None = None
    """The shaft on which the gear runs loose until selected, if it is not the first."""
    teeth: tuple[int, int] | None = None
    idler_teeth: int | None = None

    @property
    def has_idler(self) -> bool:
        return self.ratio > 0

    @property
    def equation(self) -> Equation:
        return Equation(*self.shafts, HOUSING, self.ratio)

    def with_ratio(self, ratio: float) -> Pair:
        return replace(self, ratio=ratio, teeth=None, idler_teeth=None)


@dataclass(frozen=True)
class Mesh:
    """Two gears in mesh on a carrier. A positive ratio means that the second is a ring."""

    name: str
    shafts: tuple[str, str]
    carrier: str
    ratio: float
    teeth: tuple[int, int] | None = None
    plane: int | None = None
    """Meshes of one carrier with the same number lie in one plane, where a shaft has one gear."""

    @property
    def internal(self) -> bool:
        return self.ratio > 0

    @property
    def equation(self) -> Equation:
        return Equation(*self.shafts, self.carrier, self.ratio)

    def with_ratio(self, ratio: float) -> Mesh:
        return replace(self, ratio=ratio, teeth=None)


@dataclass(frozen=True)
class Clutch:
    name: str
    shafts: tuple[str, str]

    @property
    def equation(self) -> Equation:
        return Equation(*self.shafts, HOUSING, 1.0)


@dataclass(frozen=True)
class Brake:
    name: str
    shaft: str

    @property
    def equation(self) -> Equation:
        return Equation(self.shaft, HOUSING, HOUSING, 1.0)


GearPart = Planetary | Pair | Mesh
ShiftElement = Pair | Clutch | Brake
Part = GearPart | Clutch | Brake


@dataclass(frozen=True)
class Gear:
    """A state chosen for use, perhaps with further elements engaged that do not lock it."""

    name: str
    engaged: tuple[str, ...]

    @property
    def is_reverse(self) -> bool:
        return self.name.startswith("R")


def is_shift_element(part: Part) -> bool:
    return isinstance(part, Clutch | Brake) or (isinstance(part, Pair) and part.selector is not None)


def control_of(element: ShiftElement) -> str:
    """The name of the control that works a shift element: its selector, or the element itself."""
    return (element.selector if isinstance(element, Pair) else None) or element.name


@dataclass(frozen=True)
class Gearbox:
    name: str
    input: str
    output: str
    parts: tuple[Part, ...]
    gears: tuple[Gear, ...] = ()
    module: float | None = None
    """In millimetres, where known."""

    @cached_property
    def by_name(self) -> Mapping[str, Part]:
        return {part.name: part for part in self.parts}

    @cached_property
    def shafts(self) -> tuple[str, ...]:
        """Every shaft but the housing: the input, the others in order of appearance, the output."""
        named = dict.fromkeys(shaft for part in self.parts for shaft in part.equation.ends)
        inner = (shaft for shaft in named if shaft not in (HOUSING, self.input, self.output))
        return (self.input, *inner, self.output)

    @cached_property
    def planetaries(self) -> tuple[Planetary, ...]:
        return tuple(part for part in self.parts if isinstance(part, Planetary))

    @cached_property
    def pairs(self) -> tuple[Pair, ...]:
        return tuple(part for part in self.parts if isinstance(part, Pair))

    @cached_property
    def meshes(self) -> tuple[Mesh, ...]:
        return tuple(part for part in self.parts if isinstance(part, Mesh))

    @cached_property
    def clutches(self) -> tuple[Clutch, ...]:
        return tuple(part for part in self.parts if isinstance(part, Clutch))

    @cached_property
    def brakes(self) -> tuple[Brake, ...]:
        return tuple(part for part in self.parts if isinstance(part, Brake))

    @cached_property
    def gear_parts(self) -> tuple[GearPart, ...]:
        """The parts that have a ratio: the parameters of a fit."""
        return tuple(part for part in self.parts if isinstance(part, GearPart))

    @cached_property
    def shift_elements(self) -> tuple[ShiftElement, ...]:
        return (*(pair for pair in self.pairs if pair.selector is not None), *self.clutches, *self.brakes)

    @cached_property
    def permanent_parts(self) -> tuple[GearPart, ...]:
        return tuple(part for part in self.gear_parts if not is_shift_element(part))

    @cached_property
    def controls(self) -> tuple[str, ...]:
        """Clutches, brakes and selectors, a selector counting once."""
        return tuple(dict.fromkeys(control_of(element) for element in self.shift_elements))

    @property
    def forward_gears(self) -> tuple[Gear, ...]:
        return tuple(gear for gear in self.gears if not gear.is_reverse)

    @property
    def reverse_gears(self) -> tuple[Gear, ...]:
        return tuple(gear for gear in self.gears if gear.is_reverse)

    def with_parts(self, *changed: Part) -> Gearbox:
        """The same gearbox with these parts in place of those of the same names."""
        new = {part.name: part for part in changed}
        return replace(self, parts=tuple(new.get(part.name, part) for part in self.parts))

    def with_ratios(self, ratios: Mapping[str, float]) -> Gearbox:
        """The same gearbox with new equation ratios for the named parts, which lose their teeth."""
        return self.with_parts(
            *(part.with_ratio(float(ratios[part.name])) for part in self.gear_parts if part.name in ratios)
        )
