"""A state's ratio and loads in closed form, as quotients of polynomials with whole coefficients.

Each parameter stands in one row of a state's equations. So the determinant and every cofactor are linear in
each parameter, and their values at two settings of each fix their coefficients, which are whole numbers.
States that differ only in which gear of a sub-box they use have one *shape*, which is worked out once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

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


class _Row(NamedTuple):
    """A part's equation, on the numbers of its shafts. The housing is −1."""

    first: int
    second: int
    carrier: int
    has_parameter: bool


class _Shape(NamedTuple):
    """A state's equations. The parameter of row i has the number i."""

    shafts: int
    rows: tuple[_Row, ...]


class Equations:
    """A gearbox's equations. Parameter i is the ratio of `gear_parts[i]`."""

    def __init__(self, gearbox: Gearbox) -> None:
        self.gearbox = gearbox
        self.numbers = {part.name: number for number, part in enumerate(gearbox.gear_parts)}
        self.columns = {shaft: column for column, shaft in enumerate((HOUSING, *gearbox.shafts), -1)}
        self.rows = {part.name: self._row(part) for part in gearbox.parts}

    def _row(self, part: Part) -> _Row:
        first, second, carrier = (self.columns[shaft] for shaft in part.equation.ends)
        return _Row(first, second, carrier, isinstance(part, GearPart))

    def state(self, engaged: Sequence[str]) -> ClosedForm:
        """With these elements engaged. Those that only repeat the others carry no torque."""
        names = (*(part.name for part in self.gearbox.permanent_parts), *engaged)
        return ClosedForm(self, names, _Shape(len(self.gearbox.shafts), tuple(self.rows[n] for n in names)))


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """One state, in its gearbox's own names and numbers."""

    equations: Equations
    names: tuple[str, ...]
    shape: _Shape

    @cached_property
    def working(self) -> tuple[str, ...]:
        """The parts that do not merely repeat the others."""
        return tuple(self.names[row] for row in _remembered(_System.working, self.shape))

    def ratio(self) -> Quotient:
        return self._renamed(_remembered(_System.ratio, self.shape))

    def speed(self, shaft: str, against: str = HOUSING) -> Quotient | None:
        """Of one shaft against another. None if it is zero, or if a free shaft leaves it open."""
        row = _Row(self.equations.columns[shaft], self.equations.columns[against], -1, False)
        found = _remembered(_System.slip, self.shape, row, False)
        return found and self._renamed(found)

    def slip(self, element: Part) -> Quotient | None:
        """Of an element that is not engaged, as `speed`."""
        on_second = isinstance(element, Pair) and element.selector_shaft == element.shafts[1]
        found = _remembered(_System.slip, self.shape, self.equations.rows[element.name], on_second)
        return found and self._renamed(found, element.name)

    def torque(self, name: str) -> Quotient | None:
        """What a part's first shaft passes to it. None if that is nothing."""
        found = (
            _remembered(_System.torque, self.shape, self.names.index(name)) if name in self.working else None
        )
        return found and self._renamed(found)

    def _renamed(self, quotient: Quotient, *further: str) -> Quotient:
        """With its terms in order and the first one below positive, so that equal quotients compare equal."""
        numbers = [self.equations.numbers.get(name, -1) for name in (*self.names, *further)]
        above, below = (
            sorted((tuple(sorted([numbers[each] for each in factors])), size) for size, factors in side)
            for side in quotient
        )
        sign = 1.0 if below[0][1] > 0 else -1.0
        return Quotient(*(tuple((sign * size, factors) for factors, size in side) for side in (above, below)))


@lru_cache(maxsize=1 << 14)
def _remembered(question: Callable[..., Any], shape: _Shape, *arguments: object) -> Any:
    return question(_system(shape), *arguments)


@lru_cache(maxsize=2)
def _system(shape: _Shape) -> _System:
    return _System(shape)


def _independent(rows: Sequence[Floats]) -> Iterator[int]:
    basis = np.zeros((0, len(rows[0])))
    for number, row in enumerate(rows):
        rest = row - basis.T @ (basis @ row)
        if (size := rest @ rest) > 1e-14:
            basis = np.vstack([basis, rest / size**0.5])
            yield number
            if len(basis) == len(row):
                return


class _System:
    """A shape's square matrix. Row 0 drives the input, then come the working parts, then the held shafts."""

    def __init__(self, shape: _Shape) -> None:
        self._shape, self._unit = shape, np.eye(shape.shafts + 1, shape.shafts)
        parts = [self._row_at(row, _settings(number)[0]) for number, row in enumerate(shape.rows)]
        # Holding each shaft that is still free makes the matrix square, and changes no ratio.
        rows = [self._unit[0], *parts, *self._unit[:-1]]
        chosen = list(_independent(rows))
        self._working = tuple(row - 1 for row in chosen if 0 < row <= len(parts))
        self._parameters = [number for number in self._working if shape.rows[number].has_parameter]
        if (count := len(self._parameters)) > MOST_IN_ONE_STATE:
            raise InputError(
                f"{count} sets, pairs or meshes work in one state. The most is {MOST_IN_ONE_STATE}."
            )

        # A matrix for each corner of the parameters' settings.
        corners = np.arange(1 << count)
        matrices = np.repeat(np.array([[rows[row] for row in chosen]]), len(corners), axis=0)
        for bit, number in enumerate(self._parameters):
            values = np.array(_settings(number))[corners >> bit & 1, None]
            matrices[:, self._working.index(number) + 1] = self._row_at(shape.rows[number], values)
        self._determinant = np.linalg.det(matrices)
        self._adjugate = np.linalg.inv(matrices) * self._determinant[:, None, None]

    def _row_at(self, row: _Row, parameter: float | Floats) -> Floats:
        first, second, carrier = (self._unit[shaft] for shaft in row[:3])
        found: Floats = (
            first - carrier - parameter * (second - carrier) if row.has_parameter else first - second
        )
        return found

    def working(self) -> tuple[int, ...]:
        return self._working

    def ratio(self) -> Quotient:
        return self._quotient(self._determinant, self._adjugate[:, -1, 0])

    def torque(self, number: int) -> Quotient | None:
        above = -self._adjugate[:, -1, self._working.index(number) + 1]
        return self._quotient(above, self._adjugate[:, -1, 0]) if np.abs(above).max() > 1e-7 else None

    def slip(self, row: _Row, on_second: bool) -> Quotient | None:
        """How far one more equation is from being met. Its parameter, if it has one, gets the next number."""
        further = [len(self._shape.rows)] if row.has_parameter else []
        values = _settings(further[0]) if further else (1.0,)
        responses = np.concatenate([self._row_at(row, value) @ self._adjugate for value in values])
        above, to_free_shafts = responses[:, 0], responses[:, len(self._working) + 1 :]
        if np.any(np.abs(to_free_shafts) > 1e-7) or np.abs(above).max() < 1e-7:
            return None
        below = np.concatenate([self._determinant * (value if on_second else 1) for value in values])
        return self._quotient(above, below, *further)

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
        whole //= np.gcd.reduce(whole, axis=None)
        return Quotient(*(_polynomial(side, numbers) for side in whole))


def _polynomial(coefficients: NDArray[np.int64], numbers: Sequence[int]) -> Polynomial:
    return tuple(
        (float(coefficients[corner]), tuple(n for bit, n in enumerate(numbers) if corner >> bit & 1))
        for corner in np.flatnonzero(coefficients).tolist()
    )
