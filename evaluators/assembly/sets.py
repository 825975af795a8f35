"""Assembly of simple and double-pinion planetary sets."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from evaluators.assembly import geometry
from evaluators.assembly.geometry import Allowances, Check
from geartrain.model import Planetary


def set_checks(part: Planetary, allowances: Allowances) -> list[Check]:
    """The checks that a set's known teeth allow. Without a number of planets, any that fits will do."""
    if part.sun_teeth is None or part.ring_teeth is None:
        return []
    checks = partial(teeth_checks, part, part.sun_teeth, part.ring_teeth, allowances)
    return geometry.with_best_count(checks, (part.planets,) if part.planets else allowances.planets)


def teeth_checks(part: Planetary, sun: int, ring: int, allowances: Allowances, planets: int) -> list[Check]:
    name, pinions = part.name, part.planet_teeth
    if not pinions and not part.double_pinion and ring > sun + 1:
        pinions = ((ring - sun) // 2,)
    checks = [
        geometry.undercut(name, (sun, *pinions), allowances),
        geometry.equal_spacing(name, sun, ring, planets, linked=part.double_pinion),
    ]
    if not pinions:
        return checks
    checks.append(geometry.tip_interference(name, pinions[-1], ring))
    if part.double_pinion:
        return [*checks, *double_pinion_checks(name, sun, pinions[0], pinions[-1], ring, planets)]
    if part.planet_teeth:
        checks.append(geometry.coaxiality(name, (sun + pinions[0], ring - pinions[0])))
    return [*checks, geometry.neighbour_clearance(name, sun + pinions[0], pinions[0], planets)]


def double_pinion_checks(
    name: str, sun: int, inner: int, outer: int, ring: int, planets: int
) -> Iterator[Check]:
    orbits = sun + inner, ring - outer
    yield geometry.ring_clearance(name, ring, orbits[0], inner)
    yield geometry.sun_clearance(name, sun, orbits[1], outer)
    yield geometry.neighbour_clearance(name, orbits[0], inner, planets)
    yield geometry.neighbour_clearance(name, orbits[1], outer, planets)
    yield from geometry.linked_planets(name, orbits, inner + outer, planets)
