"""A state's ratio and loads in closed form, as quotients of polynomials with whole coefficients.

Each parameter stands in one row of a state's equations. So the determinant and every cofactor are linear in
each parameter, and their values at two settings of each fix their coefficients, which are whole numbers.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geartrain.errors import InputError
from geartrain.model import HOUSING, Gearbox, GearPart, Pair, Part
from geartrain.solver import Floats

MOST_IN_ONE_STATE = 14
"""Parameters. The work doubles with each."""

Polynomial = tuple[tuple[float, tuple[int, ...]], ...]
"""Terms, each a coefficient and the numbers of the parameters that it multiplies."""


class Quotient(NamedTuple):
    above: Polynomial
    below: Polynomial

    @property
    def parameters(self) -> set[int]:
        return {number for polynomial in self for _, factors in polynomial for number in factors}


def _settings(number: int) -> tuple[float, float]:
    """Two values of a parameter that are special for no gearbox."""
    spread = (number + 1) ** 0.5 * np.pi % 1
    return -1.2 - spread, 1.9 + (np.e * spread) % 1


def generic(gearbox: Gearbox) -> Gearbox:
    """With ratios that have nothing in common, so that its states are those of almost all ratios."""
    parts = enumerate(gearbox.gear_parts)
    return gearbox.with_ratios({part.name: _settings(number)[0] for number, part in parts})


class Equations:
    """A gearbox's equations, each row as `fixed + parameter × scaled`. Parameter i is `gear_parts[i]`."""

    def __init__(self, gearbox: Gearbox) -> None:
        self.gearbox = gearbox
        self.numbers = {part.name: number for number, part in enumerate(gearbox.gear_parts)}
        unit = dict(zip(gearbox.shafts, np.eye(len(gearbox.shafts)), strict=True))
        self.unit = {**unit, HOUSING: np.zeros(len(gearbox.shafts))}
        self.rows = {part.name: self._row(part) for part in gearbox.parts}

    def _row(self, part: Part) -> tuple[Floats, Floats]:
        first, second, carrier = (self.unit[shaft] for shaft in part.equation.ends)
        return (
            (first - carrier, carrier - second) if isinstance(part, GearPart) else (first - second, 0 * first)
        )

    def state(self, engaged: Sequence[str]) -> ClosedForm:
        """With these elements engaged. Those that only repeat the others carry no torque."""
        names = [*(part.name for part in self.gearbox.permanent_parts), *engaged]
        rows = [self.unit[self.gearbox.input]]
        rows += [
            self.rows[name][0] + _settings(self.numbers.get(name, 0))[0] * self.rows[name][1]
            for name in names
        ]
        # Holding each shaft that is still free makes the matrix square, and changes no ratio.
        rows += [self.unit[shaft] for shaft in self.gearbox.shafts]
        chosen = list(_independent(rows))
        working = tuple(names[row - 1] for row in chosen if 0 < row <= len(names))
        return ClosedForm(self, working, np.array([rows[row] for row in chosen]))


def _independent(rows: Sequence[Floats]) -> Iterator[int]:
    basis = np.zeros((0, len(rows[0])))
    for number, row in enumerate(rows):
        rest = row - basis.T @ (basis @ row)
        if (size := rest @ rest) > 1e-14:
            basis = np.vstack([basis, rest / size**0.5])
            yield number
            if len(basis) == len(row):
                return


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """One state. Row 0 of its matrix drives the input, then come its working parts, then the held shafts."""

    equations: Equations
    working: tuple[str, ...]
    matrix: Floats

    @cached_property
    def _parameters(self) -> list[int]:
        numbers = [self.equations.numbers[name] for name in self.working if name in self.equations.numbers]
        if len(numbers) > MOST_IN_ONE_STATE:
            raise InputError(
                f"{len(numbers)} sets, pairs or meshes work in one state. The most is {MOST_IN_ONE_STATE}."
            )
        return numbers

    @cached_property
    def _cofactors(self) -> tuple[Floats, Floats]:
        """The determinant and the adjugate at each corner of the settings."""
        corners = np.arange(1 << len(self._parameters))
        matrices = np.repeat(self.matrix[None], len(corners), axis=0)
        for row, name in enumerate(self.working, 1):
            if (number := self.equations.numbers.get(name)) is not None:
                values = np.array(_settings(number))[corners >> self._parameters.index(number) & 1]
                fixed, scaled = self.equations.rows[name]
                matrices[:, row] = fixed + values[:, None] * scaled
        determinant = np.linalg.det(matrices)
        return determinant, np.linalg.inv(matrices) * determinant[:, None, None]

    def ratio(self) -> Quotient:
        determinant, adjugate = self._cofactors
        return self._quotient(determinant, adjugate[:, -1, 0])

    def speed(self, shaft: str, against: str = HOUSING) -> Quotient | None:
        """Of one shaft against another. None if it is zero, or if a free shaft leaves it open."""
        return self._speed(self.equations.unit[shaft] - self.equations.unit[against])

    def slip(self, element: Part) -> Quotient | None:
        """Of an element that is not engaged, as `speed`."""
        fixed, scaled = self.equations.rows[element.name]
        if not isinstance(element, Pair):
            return self._speed(fixed)
        if not (self._is_determined(fixed) and self._is_determined(scaled)):
            return None
        determinant, adjugate = self._cofactors
        number = self.equations.numbers[element.name]
        above = [adjugate[:, :, 0] @ (fixed + value * scaled) for value in _settings(number)]
        below = [determinant * (value if _slips_on_second(element) else 1) for value in _settings(number)]
        return (
            self._quotient(np.concatenate(above), np.concatenate(below), number)
            if np.any(np.abs(above) > 1e-7)
            else None
        )

    def torque(self, name: str) -> Quotient | None:
        """What a part's first shaft passes to it. None if that is nothing."""
        if name not in self.working:
            return None
        _, adjugate = self._cofactors
        above = -adjugate[:, -1, self.working.index(name) + 1]
        return self._quotient(above, adjugate[:, -1, 0]) if np.abs(above).max() > 1e-7 else None

    def _is_determined(self, row: Floats) -> bool:
        return bool(np.all(np.abs(row @ self._cofactors[1][:, :, len(self.working) + 1 :]) < 1e-7))

    def _speed(self, row: Floats) -> Quotient | None:
        determinant, adjugate = self._cofactors
        above = adjugate[:, :, 0] @ row
        turns = self._is_determined(row) and np.abs(above).max() > 1e-7
        return self._quotient(above, determinant) if turns else None

    def _quotient(self, above: Floats, below: Floats, *further: int) -> Quotient:
        """From values at the corners, in lowest terms."""
        numbers = [*self._parameters, *further]
        values = np.stack([above, below])
        terms = values
        for bit, number in enumerate(numbers):
            first, second = _settings(number)
            pairs = terms.reshape(2, -1, 2, 1 << bit)
            slope = (pairs[:, :, 1] - pairs[:, :, 0]) / (second - first)
            terms = np.stack([pairs[:, :, 0] - first * slope, slope], axis=2)
        whole = np.rint(terms).astype(np.int64).reshape(2, -1)
        sizes = values[0] / values[1]
        for bit in range(len(numbers)):
            # A common factor shares no parameter with the rest, so any slice that is not zero cancels it.
            ends, halves = sizes.reshape(-1, 2, 1 << bit), whole.reshape(2, -1, 2, 1 << bit)
            if np.abs(ends[:, 0] / ends[:, 1] - 1).max() < 1e-7 and halves[:, :, 1].any():
                halves[:, :, 0], halves[:, :, 1] = halves[:, :, 1].copy(), 0
        whole //= np.gcd.reduce(whole, axis=None) * np.sign(whole[1, np.flatnonzero(whole[1])[0]])
        return Quotient(*(_polynomial(side, numbers) for side in whole))


def _slips_on_second(pair: Pair) -> bool:
    return pair.selector_shaft == pair.shafts[1]


def _polynomial(coefficients: NDArray[np.int64], numbers: Sequence[int]) -> Polynomial:
    terms = (
        (float(coefficients[corner]), tuple(sorted(n for bit, n in enumerate(numbers) if corner >> bit & 1)))
        for corner in np.flatnonzero(coefficients).tolist()
    )
    return tuple(sorted(terms, key=lambda term: term[1]))
