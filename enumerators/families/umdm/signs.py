"""The paper's table 1 for every choice of input and output: which way each brake turns the output.

A gear's sign, and whether it is a reduction, depend only on the order of the links' speeds against the
carrier. So one module for each order, through the plain solver, speaks for all modules of that order.
"""

from __future__ import annotations

from functools import cache

from enumerators.families.umdm.module import meshes, plain_gearbox
from geartrain.solver import Solver

_USUAL = ((33, 18, 18, 33, 22, 29), (33, 18, 18, 33, 34, 17))
"""The paper's premise, |i14| < |i16| with i17 and i18 above 1: once with i17 below i18, once above."""

_SMALL_PLANET = (36, 18, 18, 36, 17, 37)
"""As the first, but with |i14| > |i16|."""


@cache
def _ratios(teeth: tuple[int, ...], input_link: str, output: str) -> dict[str, float]:
    gearbox = plain_gearbox(meshes(*teeth), input_link, output)
    solver = Solver(gearbox)
    return {brake.shaft: solver.motion([brake.name]).ratio for brake in gearbox.brakes}


def usual_ratios(input_link: str, output: str) -> list[dict[str, float]]:
    """The ratio with each link braked, once for each order that the paper's premise allows."""
    return [_ratios(teeth, input_link, output) for teeth in _USUAL]


def signs(input_link: str, output: str) -> dict[str, str]:
    """By braked link: "+", "-", or "±" where it depends on whether i17 exceeds i18."""
    one, other = usual_ratios(input_link, output)
    return {
        link: "±" if ratio * other[link] < 0 else "+" if ratio > 0 else "-" for link, ratio in one.items()
    }


def flipping(input_link: str, output: str) -> list[str]:
    """The braked links whose sign turns over when |i14| exceeds |i16|."""
    usual, other = (_ratios(teeth, input_link, output) for teeth in (_USUAL[0], _SMALL_PLANET))
    return [link for link, ratio in usual.items() if ratio * other[link] < 0]
