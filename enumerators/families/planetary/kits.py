"""The clutches and brakes that a connection can take, and the choices of them that make a gearbox.

Joining any two shafts of a lever locks it, so all those elements give the same states. They are one
*element* here, with several *placings*. That leaves a fifteenth of the kits of three sets to be fitted.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import NDArray

from enumerators.families.planetary.connections import (
    FIXED,
    INPUT,
    OUTPUT,
    SHAFT_NAMES,
    Connection,
    Renaming,
    Shafts,
    levers,
    renamed,
)
from geartrain.model import Brake, Clutch, Gearbox, Planetary
from geartrain.solver import Solver, State

Masks = NDArray[np.int64]
Flags = NDArray[np.bool_]

GENERIC_K = tuple(prime ** (1 / 3) for prime in (3, 7, 13, 29, 53))
"""No polynomial of second degree in each is zero by chance, so ratios that are equal here always are."""

LEAST_ON_A_LOOSE_SHAFT = 3
"""Two elements on a shaft that has nothing else are one element."""


@dataclass(frozen=True)
class Element:
    name: str
    placings: tuple[Shafts, ...]
    """The pairs of shafts that it may join, to the same effect."""

    def placed(self, shafts: Shafts) -> Clutch | Brake:
        first, second = (SHAFT_NAMES[shaft] for shaft in shafts)
        return Brake(self.name, second) if shafts[0] == FIXED else Clutch(self.name, (first, second))


def elements_of(connection: Connection) -> tuple[Element, ...]:
    """Clutches, then brakes, as a gearbox lists them. None holds the input or the output still."""
    groups = [list(combinations(sorted(lever), 2)) for lever in levers(connection.sets)]
    in_levers = {pair for group in groups for pair in group}
    groups += [[pair] for pair in combinations(range(connection.size), 2) if pair not in in_levers]
    groups = sorted(group for group in groups if not {(FIXED, INPUT), (FIXED, OUTPUT)} & set(group))
    clutches = [tuple(group) for group in groups if group[0][0] != FIXED]
    # A clutch that stops a lever with a fixed member is a brake that needs a rotating oil seal.
    brakes = [tuple(pair for pair in group if pair[0] == FIXED) for group in groups if group[0][0] == FIXED]
    return (
        *(Element(f"C{number}", placings) for number, placings in enumerate(clutches, 1)),
        *(Element(f"B{number}", placings) for number, placings in enumerate(brakes, 1)),
    )


@dataclass(frozen=True)
class Kits:
    """The kits of a connection, as bit masks over its `elements`."""

    connection: Connection
    most: int
    """The most elements in a kit."""

    @cached_property
    def elements(self) -> tuple[Element, ...]:
        return elements_of(self.connection)

    @cached_property
    def gearbox(self) -> Gearbox:
        """The connection with every element in its first placing."""
        sets = (
            Planetary(f"D{number}", SHAFT_NAMES[sun], SHAFT_NAMES[ring], SHAFT_NAMES[carrier], k)
            for number, ((sun, ring, carrier), k) in enumerate(
                zip(self.connection.sets, GENERIC_K, strict=False), 1
            )
        )
        shifts = (element.placed(element.placings[0]) for element in self.elements)
        return Gearbox(self.connection.key, SHAFT_NAMES[INPUT], SHAFT_NAMES[OUTPUT], (*sets, *shifts))

    def members(self, kit: int) -> list[Element]:
        return [element for bit, element in enumerate(self.elements) if kit >> bit & 1]

    def working(self, ratios: int = 1) -> Masks:
        """The kits that give so many different ratios, and in which every set and element has work to do."""
        masks, counts = self._working
        return masks[counts >= ratios]

    def image(self, masks: Masks, symmetry: Renaming) -> Masks:
        """The same kits with the shafts renamed."""
        bit_of = {pair: bit for bit, element in enumerate(self.elements) for pair in element.placings}
        return moved_bits(masks, (bit_of[renamed(each.placings[0], symmetry)] for each in self.elements))

    def distinct(self, masks: Masks) -> Masks:
        """One of each group of kits that a symmetry of the connection turns into each other."""
        for symmetry in self.connection.symmetries[1:]:
            masks = masks[masks <= self.image(masks, symmetry)]
        return masks

    @cached_property
    def _working(self) -> tuple[Masks, NDArray[np.int16]]:
        """The kits without an idle part, and how many different ratios each gives."""
        masks, columns = subsets(len(self.elements), self.most)
        fitted = dict(zip((element.name for element in self.elements), columns, strict=True))
        used = {part.name: np.zeros(len(masks), dtype=bool) for part in self.gearbox.parts}
        counts = np.zeros(len(masks), dtype=np.int16)
        for states, sets in _ratios(self.gearbox):
            has_ratio = np.zeros(len(masks), dtype=bool)
            for state in states:
                has_state = np.logical_and.reduce([fitted[name] for name in state.engaged])
                has_ratio |= has_state
                for name in state.engaged:
                    used[name] |= has_state
            for name in sets:
                used[name] |= has_ratio
            counts += has_ratio
        works = np.logical_and.reduce([used[name] == fitted.get(name, True) for name in used])
        for shaft in self.connection.loose_shafts:
            on_shaft = [shaft in element.placings[0] for element in self.elements]
            works &= columns[on_shaft].sum(axis=0) >= LEAST_ON_A_LOOSE_SHAFT
        return masks[works], counts[works]


@lru_cache(maxsize=1024)
def _ratios(gearbox: Gearbox) -> list[tuple[list[State], list[str]]]:
    """For each different ratio, the states that give it and the sets that it depends on."""
    altered = {
        each.name: Solver(gearbox.with_ratios({each.name: -GENERIC_K[-1]})) for each in gearbox.planetaries
    }

    def working_sets(state: State) -> list[str]:
        return [
            name
            for name, other in altered.items()
            if not _same(other.motion(state.engaged).ratio, state.ratio)
        ]

    return [(states, working_sets(states[0])) for states in _by_ratio(Solver(gearbox).states())]


def most_states(elements: int, freedoms: int) -> int:
    """A bound: no state is part of another, and none has as many elements as there are freedoms."""
    return comb(elements, min(freedoms - 1, (elements + 1) // 2))


def _same(first: float, second: float) -> bool:
    return abs(first - second) < 1e-9 * abs(first)


def _by_ratio(states: list[State]) -> list[list[State]]:
    groups: list[list[State]] = []
    for state in sorted(states, key=lambda state: state.ratio):
        if not groups or not _same(groups[-1][-1].ratio, state.ratio):
            groups.append([])
        groups[-1].append(state)
    return groups


@lru_cache(maxsize=8)
def subsets(bits: int, most: int) -> tuple[Masks, Flags]:
    """Every mask with up to `most` bits set, the smaller first, and a row for each bit: who has it."""
    masks = np.zeros(1, dtype=np.int64)
    for bit in range(bits):
        masks = np.concatenate([masks, masks[np.bitwise_count(masks) < most] | 1 << bit])
    masks = masks[np.argsort(np.bitwise_count(masks), kind="stable")]
    return masks, np.array([masks >> bit & 1 == 1 for bit in range(bits)])


def moved_bits(masks: Masks, places: Iterable[int]) -> Masks:
    """The masks with each bit in turn moved to its new place."""
    moved = np.zeros_like(masks)
    for bit, place in enumerate(places):
        moved |= (masks >> bit & 1) << place
    return moved
