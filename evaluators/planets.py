"""Planets: how fast they turn, and which shafts they are in a train written as meshes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import NamedTuple, TypeVar

from geartrain.model import HOUSING, Gearbox, Mesh, Planetary

T = TypeVar("T")


class Planet(NamedTuple):
    """Its speed against its carrier is `factor` (`shaft` − `carrier`)."""

    name: str
    """Of the planetary set, or of the planet's own shaft in a train of meshes."""
    shaft: str
    carrier: str
    factor: float
    parts: tuple[str, ...]
    """It is loaded when any of these carries torque."""


def planet_speed_factor(planetary: Planetary) -> float:
    """The size of the faster planet's speed, per unit of |sun − carrier|. Infinite at k = 1 without teeth."""
    return abs(_signed_factor(planetary))


def _signed_factor(planetary: Planetary) -> float:
    if planetary.sun_teeth and planetary.planet_teeth:
        on_sun, on_ring = planetary.planet_teeth[0], planetary.planet_teeth[-1]
        return planetary.sun_teeth / (-on_sun if on_sun <= on_ring else on_ring)
    if planetary.k == 1:
        return inf
    # Two equal pinions each span from the whole gap between sun and ring (2) to half of it (4).
    return -(3 if planetary.double_pinion else 2) / (planetary.k - 1)


def planets_of(gearbox: Gearbox) -> tuple[Planet, ...]:
    """One for each planetary set, then each planet of the meshes."""
    planets = [
        Planet(each.name, each.sun, each.carrier, _signed_factor(each), (each.name,))
        for each in gearbox.planetaries
    ]
    taken = {planet.name for planet in planets}
    for shaft, carrier in _planet_shafts(gearbox).items():
        meshes = tuple(mesh.name for mesh in gearbox.meshes if shaft in mesh.shafts)
        planets.append(Planet(f"{shaft} (shaft)" if shaft in taken else shaft, shaft, carrier, 1.0, meshes))
    return tuple(planets)


def inner_shafts(gearbox: Gearbox) -> set[str]:
    """The planets and idlers that only pass the drive from mesh to mesh, on one carrier."""
    outer = {gearbox.input, gearbox.output, HOUSING}
    for part in gearbox.parts:
        if isinstance(part, Mesh):
            outer |= {part.carrier, part.shafts[1]} if part.internal else {part.carrier}
        else:
            outer |= set(part.equation.ends)
    carriers: dict[str, list[str]] = {}
    for mesh in gearbox.meshes:
        for shaft in set(mesh.shafts) - outer:
            carriers.setdefault(shaft, []).append(mesh.carrier)
    return {shaft for shaft, each in carriers.items() if len(each) > 1 and len(set(each)) == 1}


def _planet_shafts(gearbox: Gearbox) -> dict[str, str]:
    """Each planet's carrier. The file does not mark planets, but every mesh on a carrier has one."""
    inner = inner_shafts(gearbox)
    planets: dict[str, str] = {}
    orbiting = [mesh for mesh in gearbox.meshes if mesh.carrier != HOUSING]
    for mesh in orbiting:
        for shaft in mesh.shafts:
            if shaft in inner or (mesh.internal and shaft == mesh.shafts[0]):
                planets[shaft] = mesh.carrier
    for mesh in orbiting:
        if planets.keys().isdisjoint(mesh.shafts):
            planets[mesh.shafts[1]] = mesh.carrier
    return planets


def trains(gearbox: Gearbox) -> list[list[Mesh]]:
    """The meshes, grouped where they share a planet or an idler."""
    inner = inner_shafts(gearbox)
    return groups(gearbox.meshes, lambda a, b: bool(inner & set(a.shafts) & set(b.shafts)))


def gear_planes(gearbox: Gearbox) -> int:
    """How many planes of gears the meshes take up: each counts as a planetary set."""
    inner = inner_shafts(gearbox)

    def share_a_gear(a: Mesh, b: Mesh) -> bool:
        return any(
            not (a.teeth and b.teeth) or a.teeth[a.shafts.index(shaft)] == b.teeth[b.shafts.index(shaft)]
            for shaft in inner & set(a.shafts) & set(b.shafts)
        )

    planets = _planet_shafts(gearbox)
    return sum(_planes(meshes, planets) for meshes in groups(gearbox.meshes, share_a_gear))


def _planes(meshes: Sequence[Mesh], planets: dict[str, str]) -> int:
    """A plane has room for one sun and one ring, so a long planet spans several."""
    if meshes[0].carrier == HOUSING:
        return 1
    rings = sum(mesh.internal for mesh in meshes)
    suns = sum(not mesh.internal and not planets.keys() >= set(mesh.shafts) for mesh in meshes)
    return max(rings, suns, 1)


def groups(items: Iterable[T], linked: Callable[[T, T], bool]) -> list[list[T]]:
    """The items, split into the groups that links connect."""
    found: list[list[T]] = []
    for item in items:
        near = [group for group in found if any(linked(item, other) for other in group)]
        found = [group for group in found if group not in near]
        found.append([*(other for group in near for other in group), item])
    return found
