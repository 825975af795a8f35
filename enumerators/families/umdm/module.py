"""The mechanism: its links and meshes, its internal ratios, and the gearboxes made of it.

Sun 1 meshes with planet 2, and 2 with ring 6. Planet 2′ meshes with 3, and 3 with ring 7. Planet 3′ meshes
with sun 4 and ring 8. Link 5 is the carrier.
"""

from __future__ import annotations

from typing import Literal, NamedTuple, get_args

from geartrain.model import HOUSING, Brake, Clutch, Gearbox, Mesh, Part, Planetary

Link = Literal["1", "4", "5", "6", "7", "8"]
LINKS: tuple[Link, ...] = get_args(Link)
CARRIER = "5"
PLANETS = 3

CLUTCHED_LINKS = ("1", CARRIER)
"""The two that the paper's extension drives through input clutches."""

EXTENSIONS = ("clutched", "front-set", "rear-set")

MESHES = {
    "1-2": (("1", "2"), ("1", "2"), 1),
    "2-6": (("2", "6"), ("2", "6"), 1),
    "2'-3": (("2", "3"), ("2'", "3"), 2),
    "3-7": (("3", "7"), ("3", "7"), 2),
    "3'-8": (("3", "8"), ("3'", "8"), 3),
    "3'-4": (("3", "4"), ("3'", "4"), 3),
}
"""By name: its shafts, its gears and its plane."""

RINGS = ("6", "7", "8")


class InternalRatios(NamedTuple):
    """From link 1 to each other link, with the carrier held."""

    i14: float
    i16: float
    i17: float | None
    i18: float


def internal_ratios(
    first: float, second: float, third: float, reverse: float | None = None
) -> InternalRatios:
    """What gives these gears from link 1 to link 8 on brakes 5, 6, 4 and 7: formulas (24) to (27)."""

    def braked(gear: float) -> float:
        return first * (gear - 1) / (gear - first) + 0.0

    return InternalRatios(braked(third), braked(second), None if reverse is None else braked(reverse), first)


def meshes(z1: int, z2: int, z2p: int, z3: int, z3p: int, z4: int) -> tuple[Mesh, ...]:
    """The module with these suns and planets, `p` for a prime. Coaxiality gives the rings."""
    teeth = {"1": z1, "2": z2, "2'": z2p, "3": z3, "3'": z3p, "4": z4}
    teeth |= {"6": z1 + 2 * z2, "7": z4 + z3p + z3, "8": z4 + 2 * z3p}
    return tuple(
        Mesh(
            name,
            shafts,
            CARRIER,
            teeth[b] / teeth[a] * (1 if b in RINGS else -1),
            (teeth[a], teeth[b]),
            plane,
        )
        for name, (shafts, (a, b), plane) in MESHES.items()
    )


def _brakes(*working: str) -> list[Part]:
    return [Brake(f"T{link}", link) for link in LINKS if link not in working]


def plain_gearbox(module: tuple[Mesh, ...], input_link: str, output: str) -> Gearbox:
    """A brake on each of the other four links, and a clutch for direct drive."""
    direct = Clutch("C", CLUTCHED_LINKS if input_link == CARRIER else (input_link, CARRIER))
    parts = (*module, direct, *_brakes(input_link, output))
    return Gearbox(f"UMDM {input_link}→{output}", input_link, output, parts)


def extended_gearbox(module: tuple[Mesh, ...], extension: str, output: str) -> Gearbox:
    """Input clutches to link 1 and to the carrier, which together give direct drive; perhaps one more set.

    A front set, with one member on the housing, offers both links a second input speed. A rear set is a
    two-speed range.
    """
    parts: list[Part] = [*module, *(Clutch(f"C{link}", ("in", link)) for link in CLUTCHED_LINKS)]
    name, last = f"UMDM 1/5→{output}", output
    if extension == "front-set":
        parts.append(Planetary("P", HOUSING, "in", "x", 2.0))
        parts += (Clutch(f"Cx{link}", ("x", link)) for link in CLUTCHED_LINKS)
        name += " with a front set"
    elif extension == "rear-set":
        parts += [Planetary("P", output, "x", "out", 2.0), Clutch("Cx", ("x", "out")), Brake("Tx", "x")]
        name, last = f"{name} with a rear set", "out"
    return Gearbox(name, "in", last, (*parts, *_brakes(output)))
