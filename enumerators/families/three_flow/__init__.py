"""Salamandra's three-flow gearboxes: two differentials joined by three fixed-axis sub-boxes."""

from enumerators.families.three_flow.family import ThreeFlowFamily as FAMILY

__all__ = ["FAMILY"]
