"""Diameters and centre distances in millimetres, for spur gears of one module without profile shift."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from evaluators.assembly.axes import spans
from evaluators.assembly.geometry import ADDENDUM
from evaluators.assembly.trains import orbits, trains
from geartrain.model import Gearbox, GearPart, Mesh, Pair


class WheelSize(NamedTuple):
    part: str
    role: str
    teeth: int
    pitch_diameter: float
    tip_diameter: float


class CentreDistance(NamedTuple):
    between: tuple[str, str]
    parts: tuple[str, ...]
    distance: float


class Dimensions(NamedTuple):
    module: float
    wheels: tuple[WheelSize, ...]
    centre_distances: tuple[CentreDistance, ...]


def dimensions(gearbox: Gearbox) -> Dimensions | None:
    """The sizes of every gear whose teeth are known; None if the gearbox has no module."""
    module = gearbox.module
    if module is None:
        return None
    wheels = tuple(
        WheelSize(part.name, role, z, module * z, module * (z - ADDENDUM if role == "ring" else z + ADDENDUM))
        for part in gearbox.gear_parts
        for role, z in wheels_of(part)
    )
    distances = tuple(each._replace(distance=each.distance * module / 2) for each in _distances(gearbox))
    return Dimensions(module, wheels, distances)


def wheels_of(part: GearPart) -> list[tuple[str, int]]:
    """A part's gears with known teeth, each with its role, in the order in which they mesh."""
    gears: list[tuple[str, int | None]]
    if isinstance(part, Pair | Mesh):
        first, second = part.teeth or (None, None)
        idler = part.idler_teeth if isinstance(part, Pair) else None
        last = "ring" if isinstance(part, Mesh) and part.internal else "second"
        gears = [("first", first), ("idler", idler), (last, second)]
    else:
        roles = ("inner planet", "outer planet") if part.double_pinion else ("planet",)
        planets = zip(roles, part.planet_teeth, strict=False)
        gears = [("sun", part.sun_teeth), *planets, ("ring", part.ring_teeth)]
    return [(role, teeth) for role, teeth in gears if teeth]


def _distances(gearbox: Gearbox) -> Iterator[CentreDistance]:
    """In teeth. Where tooth sums differ, profile shift brings them to the middle."""
    for span in spans(gearbox):
        if span.length and len(set(span.axes)) == 2:
            yield CentreDistance(span.axes, tuple(part.name for part in span.parts), fmean(span.length))
    for part in gearbox.planetaries:
        if part.sun_teeth and part.ring_teeth and part.planet_teeth:
            inner, outer = part.sun_teeth + part.planet_teeth[0], part.ring_teeth - part.planet_teeth[-1]
            if part.double_pinion:
                yield CentreDistance(("sun", "inner planet"), (part.name,), inner)
                yield CentreDistance(("sun", "outer planet"), (part.name,), outer)
            else:
                yield CentreDistance(("sun", "planet"), (part.name,), (inner + outer) / 2)
    for train in trains(gearbox):
        for planet, places in orbits(train).items():
            meshes = tuple(each.mesh.name for each in train.contacts(train.meshes) if each.planet == planet)
            yield CentreDistance((train.carrier, planet), meshes, (min(places) + max(places)) / 2)
