"""Sharipov's advice, one rule a piece."""

from enumerators.rules import RuleBook
from enumerators.scheme import Scheme

RULES = RuleBook()

TOP_RATIO = (0.92, 0.98)
TOP_TEETH = 2


@RULES.rule("one-input-gear", "skeleton")
def one_input_gear(scheme: Scheme) -> bool:
    """One gear on the input drives both clutches."""
    return scheme.traits["input gears"] == "1"


@RULES.rule("shared-output-gears", "skeleton")
def shared_output_gears(scheme: Scheme) -> bool:
    """Gears 1 and 2, 3 and 4, and so on have the same synchronised ratio and one output gear."""
    return scheme.traits["shared gears"] == "1-2"


RULES.condition("equal-centre-distances", "Both countershafts stand equally far from the output.")
RULES.condition("clutch-step", "The two clutch pairs differ by the step q of the series.")
RULES.condition("synchroniser-step", "Neighbouring pairs of a countershaft differ by q².")
RULES.condition(
    "top-gear-ratio",
    f"If top gear is no overdrive, its synchronised ratio is from {TOP_RATIO[0]} to {TOP_RATIO[1]}.",
)
RULES.condition(
    "top-gear-teeth",
    f"If top gear is no overdrive, its countershaft gear is within {TOP_TEETH} teeth of the odd clutch's.",
)
RULES.condition("direct-even-clutch", "If top gear is an overdrive, the even clutch pair has ratio 1.")

RULES.presets["sharipov"] = tuple(RULES.rules)
