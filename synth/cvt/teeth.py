"""Teeth for the CVT's two mechanical control mechanisms, by CP-SAT."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from math import ceil, cos, floor, pi, radians, sin
from typing import NamedTuple

from ortools.sat.python import cp_model

from evaluators.cvt.file import ControlTable, EccentricTable, Mechanism
from synth.cvt import NoTeethError

Teeth = dict[str, int]

_SCALE = 10**7
_EFFORT = 10.0
"""In CP-SAT's deterministic seconds, so that the same file always gives the same teeth."""


class _Condition(NamedTuple):
    name: str
    gears: tuple[str, ...]
    post: Callable[[_Model], object]


class _Model:
    def __init__(self, domains: Mapping[str, tuple[int, int]]) -> None:
        self.cp = cp_model.CpModel()
        self.domains = domains
        self.z = {name: self.cp.new_int_var(*domain, name) for name, domain in domains.items()}
        self.helix: cp_model.LinearExpr | None = None
        """Grows with the helix angle of z7, where there is one."""

    def product(self, first: str, *others: str) -> cp_model.IntVar:
        result, (low, high) = self.z[first], self.domains[first]
        for name in others:
            low, high = low * self.domains[name][0], high * self.domains[name][1]
            factors, result = [result, self.z[name]], self.cp.new_int_var(low, high, "")
            self.cp.add_multiplication_equality(result, factors)
        return result

    def solve(self, objective: cp_model.LinearExprT = 0) -> Teeth | None:
        """None if no teeth exist."""
        self.cp.minimize(objective)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.max_deterministic_time = _EFFORT
        solver.parameters.catch_sigint_signal = False
        status = solver.solve(self.cp)
        if status == cp_model.INFEASIBLE:
            return None
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise NoTeethError("no teeth were found in the time allowed. Give more of them.")
        self.cp.add(objective <= solver.value(objective))
        return {name: solver.value(count) for name, count in self.z.items()}

    def best(self, objective: cp_model.LinearExprT) -> Teeth | None:
        """The least of an objective, and among equals the straightest z7."""
        teeth = self.solve(objective)
        return teeth if teeth is None or self.helix is None else self.solve(self.helix)


def _assembles(table: Mechanism, sun: str, ring: str, model: _Model) -> None:
    planet = model.cp.new_int_var(table.teeth[0], 500, "")
    model.cp.add(model.z[ring] == model.z[sun] + 2 * planet)
    model.cp.add(model.z[sun] + model.z[ring] == table.planets * model.cp.new_int_var(1, 1000, ""))
    if table.planets > 1:
        # Neighbours' tips, planet + 2 modules across, keep a module apart.
        chord = floor(sin(pi / table.planets) * _SCALE + 0.5)
        model.cp.add(chord * (model.z[sun] + planet) >= _SCALE * (planet + 3))


def _spans(table: Mechanism, module: float, distance: float, model: _Model) -> None:
    spur = 2 * distance / module
    least, most = ceil(spur * cos(radians(table.max_helix_deg)) - 1e-12), floor(spur + 1e-12)
    tooth_sum = sum(model.z[name] for name in table.spanning)
    model.cp.add(tooth_sum >= least)
    model.cp.add(tooth_sum <= most)


def _travel_equally(table: ControlTable, model: _Model) -> None:
    planet, sector = model.product("z7", "z6", "z9"), model.product("z10", "z2", "z8")
    model.cp.add(planet <= sector)
    model.cp.add(_SCALE * planet >= ceil(_SCALE * cos(radians(table.max_helix_deg))) * sector)
    model.helix = sector - planet


def _turn_equally(model: _Model) -> None:
    model.cp.add(model.product("z5", "z10", "z9", "z13") == model.product("z3", "z12", "z6", "z14"))


def _z7_is_larger(model: _Model) -> None:
    """Dankov's advice, since z7 must go round the drive shaft."""
    model.cp.add(model.z["z7"] > model.z["z10"])


def _conditions(table: Mechanism) -> Iterator[_Condition]:
    limit = f"max_helix_deg = {table.max_helix_deg:g}"
    for sun, ring in table.sets:
        name = f"the assembly of {sun} and {ring} with planets = {table.planets}"
        yield _Condition(name, (sun, ring), partial(_assembles, table, sun, ring))
    if table.module is not None and table.centre_distance is not None:
        name = f"centre_distance = {table.centre_distance:g} within {limit}"
        yield _Condition(name, table.spanning, partial(_spans, table, table.module, table.centre_distance))
    if isinstance(table, EccentricTable):
        yield _Condition("equal angles of bushes and cams", table.gears, _turn_equally)
        return
    yield _Condition("z7 larger than z10", ("z7", "z10"), _z7_is_larger)
    yield _Condition(f"equal travel within {limit}", table.gears, partial(_travel_equally, table))


def _posted(domains: Mapping[str, tuple[int, int]], conditions: list[_Condition]) -> _Model:
    model = _Model(domains)
    for condition in conditions:
        condition.post(model)
    return model


def complete_teeth(table: Mechanism) -> Teeth:
    """The given teeth, and for the others the fewest in all. Raises `NoTeethError`.

    A condition on given teeth alone is the user's affair, and does not bind.
    """
    given = table.given
    domains = {name: (given[name], given[name]) if name in given else table.teeth for name in table.gears}
    conditions = [each for each in _conditions(table) if not set(each.gears) <= given.keys()]
    model = _posted(domains, conditions)
    if teeth := model.best(sum(model.z.values())):
        return teeth
    count = next(n for n in range(1, len(conditions) + 1) if not _posted(domains, conditions[:n]).solve())
    free = ", ".join(name for name in table.gears if name not in given)
    raise NoTeethError(
        f"no teeth from {table.teeth[0]} to {table.teeth[1]} for {free} give {conditions[count - 1].name}"
        f"{' as well as the other conditions' if count > 1 else ''}."
    )


def nearest_teeth(table: Mechanism, teeth: Mapping[str, int]) -> Teeth | None:
    """Those of `teeth` that must change for the mechanism to work, by the fewest teeth in all.

    Gears that are absent from `teeth` are free. None if no teeth within the bounds work.
    """
    low, high = table.teeth
    domains = {
        name: (min(low, teeth.get(name, low)), max(high, teeth.get(name, low))) for name in table.gears
    }
    # A user who has already set that advice aside need not return to it.
    waived = _z7_is_larger if {"z7", "z10"} <= teeth.keys() and teeth["z7"] <= teeth["z10"] else None
    model = _posted(domains, [each for each in _conditions(table) if each.post is not waived])
    moves = {name: model.cp.new_int_var(0, 500, "") for name in teeth}
    for name, move in moves.items():
        model.cp.add_abs_equality(move, model.z[name] - teeth[name])
    try:
        found = model.best(sum(moves.values()))
    except NoTeethError:
        return None
    return found and {name: found[name] for name in teeth if found[name] != teeth[name]}
