"""experiment.sqlite, which keeps the answers that variants share, and workers that are given them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from synth.database import Database, Layout
from synth.experiment.recall import (
    Answer,
    Errand,
    digest_of,
    recalling_perform,
    recalling_polish,
    recalling_teeth,
)
from synth.searching.finishing import cut_teeth, polish_lead
from synth.searching.leads import Lead
from synth.searching.tasks import Task, perform
from synth.searching.workers import ATTEMPTS, Done, Job, Value, Workers, release
from synth.spec import Spec

MOST_BYTES = 200_000_000
"""Once full it takes no more. The first variants are those that the others have most in common with."""

_MOST_SENT = 4_000_000

_RECALLING: dict[object, Callable[[Spec, Errand[Any]], Any]] = {
    perform: recalling_perform,
    polish_lead: recalling_polish,
    cut_teeth: recalling_teeth,
}


class Memory(Database):
    """A topic gathers the answers that may serve a job, and a place says which of them are likeliest to."""

    layout = Layout(
        "the store of an experiment",
        application=int.from_bytes(b"GsEx"),
        version=1,
        tables=(
            "TABLE answers (topic TEXT NOT NULL, place REAL, digest TEXT, content BLOB NOT NULL)",
            "INDEX answers_by_topic ON answers (topic, place)",
        ),
    )

    @cached_property
    def size(self) -> int:
        return int(self._db.execute("SELECT total(length(content)) FROM answers").fetchone()[0])

    def near(self, topic: str, place: float) -> list[Answer]:
        query = "SELECT rowid FROM answers WHERE topic = ? ORDER BY abs(place - ?)"
        found, room = [], _MOST_SENT
        for row in self._db.execute(query, (topic, place)).fetchall():
            found.append(
                Answer(
                    *self._db.execute("SELECT digest, content FROM answers WHERE rowid = ?", row).fetchone()
                )
            )
            if (room := room - len(found[-1].content)) < 0:
                break
        return found

    def add(self, topic: str, place: float, answers: Iterable[Answer]) -> None:
        for answer in answers:
            if self.size + len(answer.content) <= MOST_BYTES:
                self._db.execute("INSERT INTO answers VALUES (?, ?, ?, ?)", (topic, place, *answer))
                self.size += len(answer.content)


class ReusingWorkers(Workers):
    memory: Memory | None = None

    def map(
        self,
        function: Callable[[Spec, Job], Value],
        spec: Spec,
        jobs: Iterable[Job],
        attempts: int = ATTEMPTS,
        give_up: Callable[[], bool] = lambda: False,
    ) -> Iterator[Done[Job, Value]]:
        memory, recalling = self.memory, _RECALLING.get(function)
        if memory is None or recalling is None:
            yield from super().map(function, spec, jobs, attempts, give_up)
            return
        errands = (Errand(job, memory.near(*_topic(spec, job))) for job in jobs)
        for done in super().map(recalling, spec, errands, attempts, give_up):
            job, outcome = done.job.job, done.value
            if outcome is None:
                yield Done(job, None, crash=done.crash)
                continue
            memory.add(*_topic(spec, job), outcome.learnt)
            yield Done(job, outcome.value, done.seconds, reused_seconds=outcome.reused_seconds)


def _topic(spec: Spec, job: object) -> tuple[str, float]:
    place = 0.0
    if isinstance(job, Task):
        place = (job.part + 0.5) / job.parts
        job = job.skeleton, job.starts, job.seed, spec.search.seed
    elif isinstance(job, Lead):
        job = replace(job, score=0.0, figures=None)
    return digest_of(release(), spec.brief, job), place
