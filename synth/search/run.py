"""Running a search: its stages, as far as the time allows, and then its finish."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from hashlib import sha256
from importlib.metadata import version
from itertools import islice, takewhile
from math import inf
from time import monotonic

from enumerators.admission import funnel
from evaluators.limits import Limits
from geartrain.errors import InputError
from synth.search.finishing import Finalist, Job, finish, polish_lead
from synth.search.leads import Pool
from synth.search.plan import Stage, stages
from synth.search.progress import Progress
from synth.search.store import Store
from synth.search.tasks import Task, perform
from synth.search.workers import Workers
from synth.spec import Spec

_LIBRARIES = ("gearsynth", "numpy", "scipy", "numba", "networkx", "ortools", "joblib")

_COUNTABLE = 5e7
"""A space of more fits than this is not counted before its search, since that alone would take minutes."""

_PATIENCE = 3
"""Given time, a search stops early when so many cycles in a row, each twice the last, found nothing better."""


@dataclass
class Run:
    spec: Spec
    store: Store
    workers: Workers = field(default_factory=Workers)
    progress: Progress = field(default_factory=Progress)
    deadline: float = inf
    """On the clock of `time.monotonic`."""
    _best: float = inf

    def search(self) -> None:
        """Do what the store does not have yet. Its facts then hold the finalists."""
        began = monotonic()
        self._begin()
        self._fit()
        finalists = self.finalists()
        self.store.set_facts(
            finalists=[asdict(each) for each in finalists],
            seconds=(self.store.fact("seconds") or 0) + monotonic() - began,
        )

    def finalists(self) -> list[Finalist]:
        """From all the leads so far. If the limits left none, then the best designs without them."""
        pool = Pool.of(self.store.leads(), self.spec)
        found = finish(self.spec, pool, self._map)
        if found or not self.store.fact("scanned"):
            return found
        free = replace(self.spec, brief=replace(self.spec.brief, limits=Limits(min_efficiency=0)))
        with Store(None) as scratch:
            Run(free, scratch, self.workers)._work(
                takewhile(lambda stage: stage.kind == "scan", stages(free))
            )
            leads = Pool.of(scratch.leads(), free).leads[: self.spec.search.keep]
        return [each for found in self._map("Polish", polish_lead, leads) for each in found]

    def _begin(self) -> None:
        if self.store.fact("spec") is None:
            self.store.set_facts(
                spec=self.spec.table,
                fingerprint=self.spec.fingerprint,
                metrics=list(self.spec.metrics.values()),
                rules={rule.name: rule.description for rule in self.spec.family.rules},
                advice=self.spec.family.advice(),
                versions={name: version(name) for name in _LIBRARIES},
                funnel=counted(self.spec),
            )

    def _fit(self) -> None:
        closed = len(self.store.closed_stages())
        ahead = islice(stages(self.spec), closed, None)
        self._work(takewhile(lambda stage: stage.cycle == 0, ahead))
        idle = 0
        while self.deadline < inf and not self._is_late() and idle < _PATIENCE:
            before = self._standing()
            ahead = islice(stages(self.spec), len(self.store.closed_stages()), None)
            first = next(ahead)
            self._work(iter([first, *takewhile(lambda stage: stage.cycle == first.cycle, ahead)]))  # noqa: B023
            idle = idle + 1 if self._standing() > 0.999 * before - 1e-6 else 0

    def _standing(self) -> float:
        """The mean score of the best leads."""
        scores = [lead.score for lead in islice(self.store.leads(), self.spec.search.keep)]
        return sum(scores) / max(len(scores), 1)

    def _is_late(self) -> bool:
        # However short the time, a search goes on until it has something to show or has scanned everything.
        return monotonic() > self.deadline and (self._best < inf or bool(self.store.fact("scanned")))

    def _work(self, planned: Iterator[Stage]) -> None:
        ahead = [(stage, stage.work(self.spec)) for stage in planned]
        self._best = next((lead.score for lead in self.store.leads()), inf)
        if not ahead or self._is_late():
            return
        self.workers.prepare(self.progress)
        total, done, began = sum(work for _, work in ahead), 0.0, monotonic()
        for place, (stage, work) in enumerate(ahead):
            pool = Pool.of(self.store.leads(before_stage=stage.number), self.spec)
            count, skipped = sum(1 for _ in stage.tasks(self.spec, pool)), self.store.done_tasks()
            total -= work * len(skipped) / max(count, 1)
            left = count - len(skipped)
            for _, harvest in self.workers.map(perform, self.spec, self._due(stage, pool, skipped)):
                self.store.add(harvest)
                left, done = left - 1, done + work / count
                self._best = min([self._best, *(lead.score for lead in harvest.leads)])
                self._show(stage, done / total, began)
            if left:
                return
            self.store.close_stage(
                stage.number, stage.kind, stage.cycle, Pool.of(self.store.leads(), self.spec).leads
            )
            following = ahead[place + 1][0] if place + 1 < len(ahead) else None
            if stage.kind == "scan" and (following is None or following.kind != "scan"):
                self.store.set_facts(scanned=True)
        self.store.set_facts(complete=True)

    def _due(self, stage: Stage, pool: Pool, skipped: set[int]) -> Iterator[Task]:
        """It is read from another thread, so it must not touch the store."""
        scanning = stage.kind == "scan"
        for task in stage.tasks(self.spec, pool):
            if monotonic() > self.deadline and (self._best < inf or not scanning):
                return
            if task.number not in skipped:
                yield task

    def _show(self, stage: Stage, share: float, began: float) -> None:
        spent, remaining = monotonic() - began, self.deadline - monotonic()
        if remaining < inf:
            share, left = spent / max(spent + remaining, spent), remaining
        else:
            left = spent * (1 - share) / share
        doing = "Deepen" if stage.kind == "simplify" else stage.kind.title()
        self.progress.show(doing, share, left if share > 0.02 or remaining < inf else None, self._best)

    def _map(
        self, what: str, function: Callable[[Spec, Job], list[Finalist]], jobs: Sequence[Job]
    ) -> list[list[Finalist]]:
        """Each job's result, from the store where it was done before."""

        def digest(job: Job) -> str:
            return sha256(repr((what, job)).encode()).hexdigest()

        results = {digest(job): self.store.job(digest(job)) for job in jobs}
        due, began = [job for job in jobs if results[digest(job)] is None], monotonic()
        for done, (job, found) in enumerate(self.workers.map(function, self.spec, due), 1):
            self.store.add_job(digest(job), found)
            results[digest(job)] = found
            self.progress.show(
                what, done / len(due), (monotonic() - began) * (len(due) / done - 1), self._best
            )
        return [results[digest(job)] or [] for job in jobs]


def counted(spec: Spec) -> list[tuple[str, int]]:
    """The funnel, or nothing for a space too large to count quickly. An empty space is an error."""
    if sum(outline.size for outline in spec.family.outlines()) > _COUNTABLE:
        return []
    steps = funnel(spec.family)
    check_not_empty(spec, steps)
    return [(step.rule, step.left) for step in steps]


def check_not_empty(spec: Spec, steps: Sequence[tuple[str, int]]) -> None:
    if emptied := next((rule for rule, left in steps if not left), None):
        named = any(rule.name == emptied for rule in spec.family.rules)
        cause = f'the rule "{emptied}" removes the last of them' if named else "its settings allow none"
        raise InputError(" ".join((f"[space] is empty: of the schemes, {cause}.", *spec.family.advice())))
