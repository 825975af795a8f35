"""Faskhiev's universal multi-flow differential (UMDM): three planes of stepped planets on one carrier."""

from enumerators.families.umdm.family import UmdmFamily as FAMILY

__all__ = ["FAMILY"]
