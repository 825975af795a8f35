"""What teeth are judged by, exactly and linearised in the logarithms of the parts' ratios."""

from __future__ import annotations

from dataclasses import dataclass
from math import exp
from typing import NamedTuple

import numpy as np

from evaluators.evaluation import evaluate
from evaluators.fidelity import Criterion, Series, misfit, residuals
from evaluators.limits import Breach, Limits, breaches, margins
from evaluators.losses import Losses
from geartrain.errors import InputError
from geartrain.model import Gearbox
from geartrain.solver import Floats

_STEP = 1e-6


class Linear(NamedTuple):
    """`values + slopes @ steps`, with one column for each gear part."""

    values: Floats
    slopes: Floats


class Tangent(NamedTuple):
    gearbox: Gearbox
    residuals: Linear
    margins: Linear


class Verdict(NamedTuple):
    misfit: float
    breaches: tuple[Breach, ...]


@dataclass(frozen=True)
class Aim:
    """The least misfit to a series, within limits."""

    series: Series
    criterion: Criterion
    limits: Limits | None
    losses: Losses

    def judge(self, gearbox: Gearbox) -> Verdict | None:
        """By the plain solver. None if a gear locks up or turns the wrong way."""
        evaluation = evaluate(gearbox, self.losses)
        try:
            ratios = evaluation.series_ratios
        except InputError:
            return None
        if not self.series.admits(list(ratios)):
            return None
        broken = breaches(evaluation, self.limits, self.series) if self.limits else ()
        return Verdict(misfit(ratios, self.series, self.criterion), broken)

    def tangent(self, gearbox: Gearbox) -> Tangent:
        ratios = {part.name: part.equation.ratio for part in gearbox.gear_parts}
        # Some figures follow the planets' teeth where there are any, so the slopes are taken without.
        bare = gearbox.with_ratios(ratios)
        start = self._figures(bare)
        moved = [
            self._figures(bare.with_ratios({name: ratio * exp(_STEP)})) for name, ratio in ratios.items()
        ]
        slopes = (np.reshape(moved, (len(ratios), len(start))) - start).T / _STEP
        values, gears = self._figures(gearbox), len(self.series.ratios)
        return Tangent(
            gearbox, Linear(values[:gears], slopes[:gears]), Linear(values[gears:], slopes[gears:])
        )

    def _figures(self, gearbox: Gearbox) -> Floats:
        """The residuals, then the margins. The error is no margin here: a tangent to it says nothing."""
        evaluation = evaluate(gearbox, self.losses)
        found = margins(evaluation, self.limits).values() if self.limits else ()
        return np.concatenate([residuals(evaluation.series_ratios, self.series, self.criterion), *found])
