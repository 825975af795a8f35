"""Teeth under limits on a family's own sizes, such as a preselector's width.

The least error wants large gears, so a limit applied afterwards would leave nothing. Instead the sizes
are linearised in the teeth, and each choice that still comes out too large adds a cutting plane.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import inf
from typing import Any

from enumerators.family import Family
from enumerators.tooth_conditions import ToothCondition
from geartrain.model import Gearbox
from synth.teeth import TeethResult

_ROUNDS = 6
_OVERSHOOT = 0.002
"""Each round aims this much further inside the limit, so that the rounds do not creep up on it."""


def teeth_within(
    family: Family[Any],
    gearbox: Gearbox,
    ceilings: Mapping[str, float],
    choose: Callable[[tuple[ToothCondition, ...]], TeethResult],
) -> TeethResult:
    """`choose`, for a fitted gearbox, under its family's conditions and with no size over its ceiling."""
    own = family.tooth_conditions(gearbox)
    if not ceilings:
        return choose(own)
    cuts = family.size_cuts(gearbox, ceilings)
    misses: list[tuple[float, str, Gearbox]] = []
    for number in range(1, _ROUNDS + 1):
        result = choose(own + cuts)
        if result.gearbox is None and cuts and number == 1:
            # Without the cuts, to learn whether the sizes are to blame, and to have a nearest miss.
            result, cuts = choose(own), ()
        if result.gearbox is None:
            break
        sizes = family.measure(result.gearbox)
        share, name = max(((sizes[name] or inf) / ceiling, name) for name, ceiling in ceilings.items())
        if share <= 1:
            return result
        misses.append((share, name, result.gearbox))
        aims = {name: ceiling * (1 - _OVERSHOOT * number) for name, ceiling in ceilings.items()}
        if not (further := family.size_cuts(result.gearbox, aims)):
            break
        cuts += further
    return _too_large(*min(misses, key=lambda miss: miss[0]), ceilings) if misses else result


def _too_large(share: float, name: str, nearest: Gearbox, ceilings: Mapping[str, float]) -> TeethResult:
    size = "cannot be laid out" if share == inf else f"have a {name} of {share * ceilings[name]:.1f}"
    message = f"No teeth were found within max_{name} = {ceilings[name]:g}. The nearest tried {size}."
    return TeethResult("not-found", None, f"max_{name}", message, nearest)
