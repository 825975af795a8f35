"""From the fitted ratios to the best teeth: ask CP-SAT near a tangent, judge exactly, move or look wider."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import inf, log
from typing import NamedTuple

from enumerators.tooth_conditions import ToothCondition
from evaluators.assembly import assembly_checks, spans
from evaluators.limits import Breach
from geartrain.model import Gearbox
from geartrain.solver import ZERO
from synth.teeth.model import LOG_SCALE, wheels
from synth.teeth.proposals import Proposal, Question, Teeth, cut
from synth.teeth.tangent import Aim, Tangent
from synth.teeth.workshop import Workshop

_REACHES = (0.0003, 0.0007, 0.0017, 0.004, 0.009, 0.025, 0.07, 0.2, 0.6, 5.0)
"""How far a log ratio may move in one step. The last spans all teeth."""

_TRUSTED = _REACHES.index(0.2)
"""The widest of them in which a tangent can still lead to better teeth than the best so far."""

_FIRST_ROWS = 60
"""A pair has about reach × (most teeth)² rows. The search starts where they are at least so many."""

_ONE_RUN = 0.25
_USUAL_WORK = 0.7
_MOST_WORK = 2.0
"""In CP-SAT's deterministic seconds, each about a second and a half of a core."""

_CLOSE = 0.001
_TOO_FAR = 0.003
"""Misfit added to the fit's: little enough to stop at once, and too much to stop at the usual work."""

_TANGENT_ERROR = 0.01
"""The share of a misfit by which a tangent may be wrong."""

_EDGE = 0.7
_PATIENCE = 3
_SAME_RATIO = 1e-8


class Trial(NamedTuple):
    """Teeth that pass every assembly check and condition."""

    gearbox: Gearbox
    misfit: float
    size: int
    breaches: tuple[Breach, ...]


@dataclass
class Descent:
    """The search for one gearbox's teeth."""

    fitted: Gearbox
    workshop: Workshop
    conditions: Sequence[ToothCondition]
    aim: Aim
    seed: int
    nearest: Trial | None = None
    """Of the trials that break a limit, the one that breaks it least."""
    _work: float = 0.0
    _seen: set[Teeth] = field(default_factory=set)

    def least_misfit(self, of_fit: float) -> Trial | None:
        # Conditions can leave so few teeth that the tangent's own error decides between the best of them.
        thorough = bool(self.conditions or self.fitted.meshes)

        def ask(tangent: Tangent, reach: float, best: Trial | None) -> Question:
            question = self._question(tangent, reach, self.workshop)
            ceiling = best and best.misfit + thorough * _doubt(best.misfit, of_fit)
            worst_gear = self.aim.criterion == "worst-gear"
            (question.least_worst if worst_gear else question.least_norm)(tangent.residuals, ceiling)
            return question

        def allowed(best: Trial | None) -> float:
            added = inf if best is None else best.misfit - of_fit
            exact = best is not None and best.misfit < ZERO
            if exact or (added < _CLOSE / self.workshop.options.effort and not thorough):
                return 0.0
            return _MOST_WORK if added > _TOO_FAR or self.fitted.meshes else _USUAL_WORK

        best = self._descend(None, ask, lambda trial: trial.misfit, allowed)
        return best and self._reduced(best)

    def smallest(self, start: Trial, max_error: float) -> Trial:
        """The aim's misfit must be the plain error."""

        def ask(tangent: Tangent, reach: float, best: Trial | None) -> Question:
            largest = max((span.length[1] for span in spans(tangent.gearbox) if span.length), default=None)
            question = self._question(tangent, reach, replace(self.workshop, largest_sum=largest))
            question.bound_norm(tangent.residuals, max_error * (1 - _TANGENT_ERROR))
            question.smallest((best or start).size)
            return question

        return self._descend(start, ask, lambda trial: trial.size, lambda _: _MOST_WORK) or start

    def _question(self, tangent: Tangent, reach: float, workshop: Workshop) -> Question:
        question = Question(tangent.gearbox, workshop, self.conditions, reach)
        question.keep_margins(tangent.margins)
        question.exclude(self._seen)
        return question

    def _descend(
        self,
        best: Trial | None,
        ask: Callable[[Tangent, float, Trial | None], Question],
        score: Callable[[Trial], float],
        allowed: Callable[[Trial | None], float],
    ) -> Trial | None:
        tangent = self.aim.tangent(best.gearbox if best else self.fitted)
        most = max(self.workshop.bounds.teeth[1], 150)
        level = finest = bisect_left(_REACHES, _FIRST_ROWS / most**2)
        effort, misses, stalls = self.workshop.options.effort, 0, 0
        while level <= (_TRUSTED if best else len(_REACHES) - 1) and self._work < effort * allowed(best):
            question = ask(tangent, _REACHES[level], best)
            outcome = question.solve(self.seed + len(self._seen) + misses, effort * _ONE_RUN * (1 + stalls))
            stalls += not outcome.complete and not outcome.proposals
            self._work += outcome.work
            trials = list(self._judged(outcome.proposals))
            lawful = min((trial for trial in trials if not trial.breaches), key=score, default=None)
            if lawful and (best is None or score(lawful) < score(best)):
                # A step to the window's edge, proven best, asks for a wider one; any other for a finer look.
                at_edge = (
                    outcome.complete and _step(tangent.gearbox, lawful.gearbox) > _EDGE * _REACHES[level]
                )
                level = (
                    min(level + 1, _TRUSTED) if at_edge and best else min(max(level - 1, finest), _TRUSTED)
                )
                best, misses, tangent = lawful, 0, self.aim.tangent(lawful.gearbox)
                continue
            if trials and best is None:
                tangent = self.aim.tangent(trials[-1].gearbox)
            misses += 1
            # A run that ends empty-handed for want of time is repeated with more: a wider one is no easier.
            if (outcome.complete and not outcome.proposals) or misses >= _PATIENCE:
                level, misses = level + 1, 0
        return best

    def _reduced(self, best: Trial) -> Trial:
        """The same ratios with the fewest teeth."""
        question = Question(best.gearbox, self.workshop, self.conditions, _SAME_RATIO)
        question.smallest(best.size)
        trials = self._judged(question.solve(self.seed, _ONE_RUN).proposals)
        same = (trial for trial in trials if not trial.breaches and trial.misfit <= best.misfit + 1e-12)
        return min(same, key=lambda trial: trial.size, default=best)

    def _judged(self, proposals: Sequence[Proposal]) -> Iterator[Trial]:
        """The last few proposals, checked again by code that shares nothing with the model."""
        for teeth, size in proposals[-8:]:
            self._seen.add(teeth)
            gearbox = cut(self.fitted, teeth, self.workshop)
            if self._assembles(gearbox, teeth) and (verdict := self.aim.judge(gearbox)):
                trial = Trial(gearbox, verdict.misfit, size, verdict.breaches)
                if trial.breaches:
                    self.nearest = min(trial, self.nearest or trial, key=_excess)
                yield trial

    def _assembles(self, gearbox: Gearbox, teeth: Teeth) -> bool:
        counts = dict(
            zip((wheel for part in gearbox.gear_parts for wheel in wheels(part)), teeth, strict=True)
        )
        return (
            all(check.passed for check in assembly_checks(gearbox, self.workshop.allowances))
            and all(condition.holds(counts) for condition in self.conditions)
            and not any(map(self.workshop.fault, gearbox.gear_parts))
        )

    def towards(self, aim: Aim) -> Descent:
        """A fresh search of the same gearbox."""
        return replace(self, aim=aim, nearest=None, _work=0.0, _seen=set())


def _doubt(best: float, of_fit: float) -> float:
    """How much worse than the best a tangent may show teeth that are in truth better.

    Such teeth lie as near the fit as the best do, so the doubt shrinks with what those add to its misfit.
    """
    return min(_TANGENT_ERROR * best, 2 * abs(best - of_fit) + 3 / LOG_SCALE)


def _step(start: Gearbox, end: Gearbox) -> float:
    parts = zip(start.gear_parts, end.gear_parts, strict=True)
    return max((abs(log(new.equation.ratio / old.equation.ratio)) for old, new in parts), default=0.0)


def _excess(trial: Trial) -> float:
    return max(breach.excess for breach in trial.breaches)
