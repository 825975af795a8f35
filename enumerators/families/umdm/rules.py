"""The paper's reasons for rejecting a choice of input and output, and its two conditions on teeth."""

from __future__ import annotations

from enumerators.families.umdm.signs import usual_ratios
from enumerators.rules import RuleBook
from enumerators.scheme import Scheme

EQUAL_SUMS = "equal-tooth-sums"
SHARED_GEARS = "shared-gears"

RULES = RuleBook()


def _gear_sets(scheme: Scheme) -> list[list[float]]:
    """The braked gears of each way to drive the module, for each order of its links."""
    inputs, output = scheme.traits["input"].split("/"), scheme.traits["output"]
    return [list(ratios.values()) for link in inputs for ratios in usual_ratios(link, output)]


@RULES.rule("one-reverse", "skeleton")
def one_reverse(scheme: Scheme) -> bool:
    """At most one of the four brakes need give a reverse gear."""
    return any(sum(ratio < 0 for ratio in gears) <= 1 for gears in _gear_sets(scheme))


@RULES.rule("forward-reduction", "skeleton")
def forward_reduction(scheme: Scheme) -> bool:
    """The forward gears are not all overdrives."""
    return any(max(gears) > 1 for gears in _gear_sets(scheme))


@RULES.rule("reachable-brakes", "skeleton")
def reachable_brakes(scheme: Scheme) -> bool:
    """Ring 6 is not the input while sun 1, which it then encloses, needs a brake."""
    return scheme.traits["input"] != "6" or scheme.traits["output"] == "1"


RULES.condition(
    EQUAL_SUMS, "z1 + z2 = z4 + z3′ = z2′ + z3, a multiple of three: six planets in a closed ring."
)
RULES.condition(SHARED_GEARS, "z1 = z3 and z2 = z2′.")
RULES.presets["faskhiev"] = (*RULES.rules,)
