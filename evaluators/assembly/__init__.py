"""Whether a gearbox's gears can be cut and put together, and how large they are."""

from evaluators.assembly.axes import Span, shaft_axes, spans
from evaluators.assembly.checks import assembly_checks, assembly_warnings
from evaluators.assembly.geometry import Allowances, Check
from evaluators.assembly.sizes import CentreDistance, Dimensions, WheelSize, dimensions
from evaluators.assembly.trains import Train, trains, with_planes

__all__ = [
    "Allowances",
    "CentreDistance",
    "Check",
    "Dimensions",
    "Span",
    "Train",
    "WheelSize",
    "assembly_checks",
    "assembly_warnings",
    "dimensions",
    "shaft_axes",
    "spans",
    "trains",
    "with_planes",
]
