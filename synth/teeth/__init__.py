"""Whole tooth counts for a fitted gearbox, chosen together for the whole series by CP-SAT."""

from synth.teeth.choice import TeethResult, choose_teeth
from synth.teeth.options import Screen, TeethOptions

__all__ = ["Screen", "TeethOptions", "TeethResult", "choose_teeth"]
