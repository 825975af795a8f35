"""Running a search: its stages, as far as the time allows, and then its finish."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from itertools import groupby, islice, takewhile
from math import inf
from statistics import median
from time import monotonic

from enumerators.admission import funnel
from evaluators.limits import Limits
from geartrain.errors import InputError
from synth.searching.crashes import Crash, crash_of_lead, salvage
from synth.searching.finishing import Finalist, Job, finish, polish_lead
from synth.searching.leads import Lead, Pool
from synth.searching.pace import Pace
from synth.searching.plan import Stage, stages
from synth.searching.progress import Progress
from synth.searching.store import Store
from synth.searching.tasks import Harvest, Task, perform
from synth.searching.workers import Done, Workers, release
from synth.spec import Spec

_COUNTABLE = 5e7
"""A space of more fits than this is not counted before its search, since that alone would take minutes."""

_PATIENCE = 3
"""Given time, a search stops when so many cycles in a row, each twice the last, found nothing better."""

_POLISHED = 2.7
"""About how many leads the finish polishes, for each design to keep."""

_GRACE_SECONDS = 2.0
"""How long a task may run on when the time for the fit is over."""

_STOCK_SECONDS, _STOCK_SPACING = 30, 20
"""Provisional designs are made at most this often, and take at most one part in so many of the time."""


@dataclass
class Run:
    spec: Spec
    store: Store
    workers: Workers
    progress: Progress = field(default_factory=Progress)
    deadline: float = inf
    """For the end of the polish, on the clock of `time.monotonic`."""

    def __post_init__(self) -> None:
        self._began, self._pace = monotonic(), Pace()
        self._best = next((lead.score for lead in self.store.leads()), inf)
        self._scanned = bool(self.store.fact("scanned"))
        self._polish_seconds: float | None = self.store.fact("polish_seconds")
        needs_designs = self.store.fact("own_code") and not self.store.fact("complete")
        needs_timing = self.deadline < inf and self._polish_seconds is None
        self._stock_due = -inf if needs_designs or needs_timing else inf
        self._polished, self._polishes = 0, list[float]()
        self._has_design = self._is_cut_short = False

    def search(self) -> None:
        """Do what the store does not have yet. It then holds the finalists."""
        self._fit()
        if self.store.fact("finished_at") != self.store.position():
            self.finish()

    def finish(self) -> None:
        """Make finalists of all the leads so far. Going deeper never loses those of a complete run."""
        was_complete = bool(self.store.fact("complete"))
        found = finish(self.spec, Pool.of(self.store.leads(), self.spec), self._map)
        if was_complete:
            found = list({each.text: each for each in (*self.store.finalists(), *found)}.values())
        if not found and self.store.fact("fitted") and not self.store.crashes():
            found = self._best_without_limits()
        self.store.set_finalists(
            found,
            provisional=None,
            polish_seconds=median(self._polishes) if self._polishes else self._polish_seconds,
            complete=was_complete or (bool(self.store.fact("fitted")) and not self._is_cut_short),
            finished_at=None if self._is_cut_short else self.store.position(),
            finishes=(self.store.fact("finishes") or 0) + 1,
        )

    def _best_without_limits(self) -> list[Finalist]:
        """To show what the limits removed, where they left no lead at all."""
        free = replace(self.spec, brief=replace(self.spec.brief, limits=Limits(min_efficiency=0)))
        with Store(None) as scratch:
            scan = Run(free, scratch, self.workers, self.progress, self.deadline)
            scan._work(list(takewhile(lambda stage: stage.kind == "scan", stages(free))))
            self._is_cut_short |= not scan._scanned
            leads = Pool.of(scratch.leads(), free).leads[: self.spec.search.keep]
        return [each for found in self._map("Polish", polish_lead, leads) for each in found]

    def _fit(self) -> None:
        ahead, idle = islice(stages(self.spec), len(self.store.closed_stages()), None), 0
        for cycle, planned in groupby(ahead, lambda stage: stage.cycle):
            if cycle and self.deadline == inf:
                return
            if idle == _PATIENCE:
                self.progress.say(f"Stopping early: {2**_PATIENCE} times the effort found nothing better.")
                return
            before = self._standing()
            if not self._work(list(planned)):
                return
            idle = idle + 1 if cycle and self._standing() >= 0.999 * before - 1e-6 else 0

    def _standing(self) -> float:
        """The mean score of the best leads."""
        scores = [lead.score for lead in islice(self.store.leads(), self.spec.search.keep)]
        return sum(scores) / len(scores) if scores else inf

    def _is_late(self, grace: float = 0.0) -> bool:
        """However short the time, a search goes on until it has something to show or has scanned all."""
        if self.deadline == inf or (self._best == inf and not self._scanned):
            return False
        reserve = min(self._finish_seconds() + self._pace.task_seconds / 2, (self.deadline - self._began) / 2)
        return monotonic() > self.deadline - max(reserve, 0) + grace

    def _finish_seconds(self) -> float:
        return (self._polish_seconds or 0.1) * max(1, _POLISHED * self.spec.search.keep / self.workers.size)

    def _work(self, planned: Sequence[Stage]) -> bool:
        """Whether all these stages were done in time."""
        if self._is_late():
            return False
        self.workers.prepare(self.spec)
        self._pace = self._pace if self._pace.task_seconds else Pace()
        ahead = [(stage, stage.work(self.spec)) for stage in planned]
        for place, (stage, _) in enumerate(ahead):
            if not self._do_stage(ahead[place:]):
                return False
            self._scanned = all(later.kind != "scan" for later in planned[place + 1 :])
            self.store.close_stage(
                stage.number,
                stage.kind,
                stage.cycle,
                Pool.of(self.store.leads(), self.spec).leads,
                scanned=self._scanned,
                fitted=bool(stage.cycle) or (stage is planned[-1] and stage.kind != "scan"),
            )
        return True

    def _do_stage(self, ahead: Sequence[tuple[Stage, float]]) -> bool:
        (stage, work), done = ahead[0], self.store.done_tasks()
        pool = Pool.of(self.store.leads(before_stage=stage.number), self.spec)
        count = sum(1 for _ in stage.tasks(self.spec, pool))
        while len(done) < count:
            if self._is_late():
                return False
            if self._is_stock_due():
                self._take_stock()
            due = (task for task in stage.tasks(self.spec, pool) if task.number not in done)
            for harvest in self._harvests(due):
                done.add(harvest.task.number)
                self._best = min([self._best, *(lead.score for lead in harvest.leads)])
                self._pace.add(stage, work / count, harvest.tally)
                self._show([(stage, work * (1 - len(done) / count)), *ahead[1:]])
        return True

    def _harvests(self, tasks: Iterator[Task]) -> Iterator[Harvest]:
        """Each once it is stored. It stops early for the clock, or to narrow down a crash."""
        crashed: list[Done[Task, Harvest]] = []
        due = takewhile(lambda _: not (crashed or self._is_late() or self._is_stock_due()), tasks)
        for done in self.workers.map(perform, self.spec, due, give_up=lambda: self._is_late(_GRACE_SECONDS)):
            if done.value is None:
                crashed.append(done)
                continue
            self.store.spend(done.seconds, done.reused_seconds)
            self.store.add(done.value)
            yield done.value
        for done in takewhile(lambda _: not self._is_late(), crashed):
            self.progress.say(
                f"A task on {done.job.skeleton} keeps crashing ({done.crash}). Narrowing it down."
            )
            harvest, crashes = salvage(self.workers, self.spec, done.job, done.crash)
            self.store.spend(harvest.tally.seconds, 0.0)
            self.store.add(harvest, crashes)
            yield harvest

    def _is_stock_due(self) -> bool:
        return self._best < inf and monotonic() > self._stock_due

    def _take_stock(self) -> None:
        """Polish the best leads now, to learn how much time the finish needs.

        Under the user's own code it is done again and again: `report` cannot polish without that code, and a
        fault in a metric should show in the first minute, not in the morning.
        """
        began, has_own_code = monotonic(), self.store.fact("own_code")
        pool = Pool.of(self.store.leads(), self.spec)
        leads = (
            pool.best(self.spec.search.keep, self.spec)
            if has_own_code
            else pool.leads[: self.workers.size + 2]
        )
        outcomes = list(
            self.workers.map(polish_lead, self.spec, takewhile(lambda _: not self._is_late(), leads), 1)
        )
        seconds = sorted(done.seconds for done in outcomes)[: max(1, len(outcomes) - self.workers.size)]
        # A worker's first polish is the slowest, and is left out.
        self._polish_seconds = sum(seconds) / len(seconds) if outcomes else None
        self._stock_due = inf
        if has_own_code:
            self.store.set_finalists((each for done in outcomes for each in done.value or ()), "provisional")
            self._stock_due = monotonic() + max(_STOCK_SECONDS, _STOCK_SPACING * (monotonic() - began))

    def _show(self, ahead: Sequence[tuple[Stage, float]]) -> None:
        spent = monotonic() - self._began
        if self.deadline < inf:
            left: float | None = max(self.deadline - monotonic(), 0.0)
        elif (left := self._pace.seconds_left(ahead, self.workers.size)) is not None:
            left += self._finish_seconds()
        kind = ahead[0][0].kind
        share = 0.0 if left is None else spent / (spent + left)
        self.progress.show("Deepen" if kind == "simplify" else kind.title(), share, left, self._best)

    def _map(
        self, what: str, function: Callable[[Spec, Job], list[Finalist]], jobs: Sequence[Job]
    ) -> list[list[Finalist]]:
        """Each job's result, from the store where it was done before. Teeth are not bound by the clock."""

        def digest(job: Job) -> str:
            return sha256(repr((release(), what, job)).encode()).hexdigest()

        results = {digest(job): self.store.job(digest(job)) for job in jobs}
        due, began = [job for job in jobs if results[digest(job)] is None], monotonic()
        self._note_designs([found for found in results.values() if found is not None])
        timely = takewhile(lambda _: what != "Polish" or not self._must_stop_polishing(), due)
        crashed = []
        for number, done in enumerate(self.workers.map(function, self.spec, timely), 1):
            if done.value is None:
                crashed.append(done)
                continue
            self.store.spend(done.seconds, done.reused_seconds)
            self.store.add_job(digest(done.job), done.value)
            results[digest(done.job)] = done.value
            if what == "Polish":
                self._polishes.append(done.seconds + done.reused_seconds)
            self._note_designs([done.value])
            left = (monotonic() - began) * (len(due) / number - 1) if number > self.workers.size else None
            self.progress.show(what, number / len(due), left, self._best)
        for done in crashed:
            self.store.add_job(digest(done.job), [], [self._crash_of(done.job, done.crash)])
        return [results[digest(job)] or [] for job in jobs]

    def _note_designs(self, results: Sequence[Sequence[Finalist]]) -> None:
        self._polished += len(results)
        self._has_design |= any(not each.faults for found in results for each in found)

    def _must_stop_polishing(self) -> bool:
        has_enough = self._has_design or self._polished >= self.spec.search.keep
        self._is_cut_short |= has_enough and monotonic() > self.deadline + _GRACE_SECONDS / 2
        return has_enough and self._is_cut_short

    def _crash_of(self, job: Lead | Finalist, reason: str) -> Crash:
        self.workers.check(self.spec)
        if isinstance(job, Lead):
            return crash_of_lead(self.workers, self.spec, job, reason)
        return Crash(job.scheme, "choice of teeth", reason)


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
        cause = f'the rule "{emptied}" removes the last scheme' if named else "its settings allow no scheme"
        raise EmptySpaceError(" ".join((f"[space] is empty: {cause}.", *spec.family.advice())))


class EmptySpaceError(InputError):
    """Bad input to a search, but a finding in an experiment."""
