"""The arrangement of a four-shaft preselector, and the gearbox that it stands for.

A pair's name ends in a letter for its gear on the input or the output, so that a design file shows which
gears are shared: G1a and G2a mesh with the same output gear, and K1x and K2x with the same input gear.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from string import ascii_lowercase
from typing import Literal

from geartrain.model import Clutch, Gear, Gearbox, Pair, Part

SIDES = ("odd", "even")
Sharing = Literal["1-2", "2-3", "none"]
"""The first two gears that share an output gear; the rest follow in twos."""


@dataclass(frozen=True)
class Plan:
    """Gears are counted from 0 here, forward then reverse; a side is 0 for odd and 1 for even."""

    forward: int
    reverse: int
    input_gears: int
    sharing: Sharing
    reverse_side: int
    """Of the first reverse gear. Further ones alternate, so that they shift under power too."""

    @property
    def traits(self) -> dict[str, str]:
        traits = {"input gears": str(self.input_gears), "shared gears": self.sharing}
        return traits | ({"reverse": SIDES[self.reverse_side]} if self.reverse else {})

    @property
    def key(self) -> str:
        return "/".join(("preselector", f"{self.forward}+{self.reverse}", *self.traits.values()))

    def side(self, gear: int) -> int:
        return gear % 2 if gear < self.forward else (gear - self.forward + self.reverse_side) % 2

    @property
    def shared(self) -> tuple[tuple[int, int], ...]:
        """The gears that mesh with one output gear."""
        start = {"1-2": 0, "2-3": 1, "none": self.forward}[self.sharing]
        return tuple((gear, gear + 1) for gear in range(start, self.forward - 1, 2))

    @property
    def drives(self) -> tuple[str, str]:
        """The names of the odd and the even clutch pair."""
        return "K1x", "K2x" if self.input_gears == 1 else "K2y"

    @cached_property
    def pairs(self) -> tuple[str, ...]:
        """The name of each gear's synchronised pair."""
        seconds = {second for _, second in self.shared}
        letters = ("".join(each) for size in (1, 2) for each in product(ascii_lowercase, repeat=size))
        names, letter = [], ""
        for gear in range(self.forward):
            letter = letter if gear in seconds else next(letters)
            names.append(f"G{gear + 1}{letter}")
        return (*names, *(f"GR{number + 1}" for number in range(self.reverse)))

    @cached_property
    def gearbox(self) -> Gearbox:
        drives = (
            Pair(name, ("in", f"{side} drum"), -1.0) for name, side in zip(self.drives, SIDES, strict=True)
        )
        clutches = (Clutch(f"C{number}", (f"{side} drum", side)) for number, side in enumerate(SIDES, 1))
        gears = range(len(self.pairs))
        parts: tuple[Part, ...] = (*drives, *map(self._pair, gears), *clutches)
        return Gearbox("Preselector", "in", "out", parts, tuple(map(self._gear, gears)))

    def _pair(self, gear: int) -> Pair:
        """A synchroniser has two positions. S1, S3, … are on the odd countershaft."""
        side = self.side(gear)
        position = sum(self.side(lower) == side for lower in range(gear))
        sign = -1.0 if gear < self.forward else 1.0
        return Pair(self.pairs[gear], (SIDES[side], "out"), sign, f"S{position // 2 * 2 + side + 1}")

    def _gear(self, gear: int) -> Gear:
        """It preselects the next gear, or failing that the one before; a lone reverse gear, first."""
        first, end = (0, self.forward) if gear < self.forward else (self.forward, len(self.pairs))
        ready = [each for each in (gear + 1, gear - 1) if first <= each < end] or [0]
        preselected = [self.pairs[each] for each in ready[:1] if self.side(each) != self.side(gear)]
        name = f"{'R' if first else ''}{gear - first + 1}"
        return Gear(name, (f"C{self.side(gear) + 1}", self.pairs[gear], *preselected))


def plans(forward: int, reverse: int) -> Iterator[Plan]:
    """Every arrangement for so many gears, Sharipov's first."""
    sharings: tuple[Sharing, ...] = ("1-2", "2-3", "none") if forward > 2 else ("1-2", "none")
    for sharing, input_gears, reverse_side in product(sharings, (1, 2), (1, 0) if reverse else (1,)):
        yield Plan(forward, reverse, input_gears, sharing, reverse_side)
