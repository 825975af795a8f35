"""A researcher's own rules and metrics."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from enumerators.rules import Rule
from evaluators.metrics import Metric
from geartrain.model import Gearbox


@dataclass(frozen=True)
class OwnMetric:
    metric: Metric
    of: Callable[[Gearbox], float | None]


@dataclass(frozen=True)
class Extensions:
    rules: Mapping[str, Rule] = field(default_factory=dict)
    metrics: Mapping[str, OwnMetric] = field(default_factory=dict)
    digest: str = ""
    """Of their source, so that a run is not resumed under changed rules."""


NO_EXTENSIONS = Extensions()
