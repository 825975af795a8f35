"""All-planetary automatics: every connection of a few sets, with every choice of clutches and brakes."""

from enumerators.families.planetary.family import PlanetaryFamily as FAMILY

__all__ = ["FAMILY"]
