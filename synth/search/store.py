"""run.sqlite: the spec, the versions, and every result so far. One process writes it."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Any, Self

from synth.search.finishing import Fault, Finalist
from synth.search.leads import Lead
from synth.search.tasks import Harvest, Tally

FORMAT = 1

_SCHEMA = f"""
BEGIN;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE stages (stage INTEGER PRIMARY KEY, kind TEXT NOT NULL, cycle INTEGER NOT NULL, tally TEXT NOT NULL);
CREATE TABLE tasks (stage INTEGER, number INTEGER, tally TEXT NOT NULL, PRIMARY KEY (stage, number));
CREATE TABLE leads (stage INTEGER NOT NULL, score REAL NOT NULL, lead TEXT NOT NULL);
CREATE INDEX leads_by_score ON leads (score);
CREATE TABLE jobs (digest TEXT PRIMARY KEY, finalists TEXT NOT NULL);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Store:
    """The journal is SQLite's default one, since WAL does not work on network file systems."""

    def __init__(self, path: Path | None) -> None:
        """Without a path it lives in memory."""
        self._db = sqlite3.connect(path or ":memory:", timeout=60)
        if not self._db.execute("PRAGMA user_version").fetchone()[0]:
            self._db.executescript(_SCHEMA)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def fact(self, name: str) -> Any:
        row = self._db.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return json.loads(row[0]) if row else None

    def set_facts(self, **facts: object) -> None:
        with self._db:
            rows = [(name, json.dumps(value)) for name, value in facts.items()]
            self._db.executemany("INSERT OR REPLACE INTO facts VALUES (?, ?)", rows)

    def closed_stages(self) -> list[tuple[str, int, Tally]]:
        """The kind, cycle and tally of each stage that is done, in order."""
        rows = self._db.execute("SELECT kind, cycle, tally FROM stages ORDER BY stage")
        return [(kind, cycle, Tally(*json.loads(tally))) for kind, cycle, tally in rows]

    def done_tasks(self) -> set[int]:
        """Of the stage in progress."""
        return {number for (number,) in self._db.execute("SELECT number FROM tasks")}

    def open_tally(self) -> Tally:
        total = Tally()
        for (tally,) in self._db.execute("SELECT tally FROM tasks"):
            total = total.plus(Tally(*json.loads(tally)))
        return total

    def add(self, harvest: Harvest) -> None:
        """A task's leads, and in the same transaction the mark that it is done."""
        task = harvest.task
        with self._db:
            self._db.execute(
                "INSERT INTO tasks VALUES (?, ?, ?)", (task.stage, task.number, json.dumps(harvest.tally))
            )
            self._insert(task.stage, harvest.leads)

    def close_stage(self, stage: int, kind: str, cycle: int, pool: Iterable[Lead]) -> None:
        """Keep only the pool that a stage leaves, so that the store does not grow with the space."""
        with self._db:
            row = (stage, kind, cycle, json.dumps(self.open_tally()))
            self._db.execute("INSERT INTO stages VALUES (?, ?, ?, ?)", row)
            self._db.execute("DELETE FROM tasks")
            self._db.execute("DELETE FROM leads")
            self._insert(stage, pool)

    def _insert(self, stage: int, leads: Iterable[Lead]) -> None:
        rows = ((stage, lead.score, json.dumps(vars(lead))) for lead in leads)
        self._db.executemany("INSERT INTO leads VALUES (?, ?, ?)", rows)

    def leads(self, before_stage: int | None = None) -> Iterator[Lead]:
        """In order, best first."""
        query = "SELECT score, lead FROM leads WHERE ?1 IS NULL OR stage < ?1 ORDER BY score"
        for _, rows in groupby(self._db.execute(query, (before_stage,)), lambda row: row[0]):
            yield from sorted((_lead(json.loads(text)) for _, text in rows), key=lambda lead: lead.order)

    def job(self, digest: str) -> list[Finalist] | None:
        row = self._db.execute("SELECT finalists FROM jobs WHERE digest = ?", (digest,)).fetchone()
        return read_finalists(json.loads(row[0])) if row else None

    def add_job(self, digest: str, finalists: Iterable[Finalist]) -> None:
        with self._db:
            text = json.dumps([asdict(each) for each in finalists])
            self._db.execute("INSERT OR REPLACE INTO jobs VALUES (?, ?)", (digest, text))


def _lead(fields: dict[str, Any]) -> Lead:
    return Lead(**{**fields, "point": tuple(fields["point"]), "gears": tuple(fields["gears"])})


def read_finalists(rows: Iterable[dict[str, Any]]) -> list[Finalist]:
    return [Finalist(**{**row, "faults": tuple(Fault(**fault) for fault in row["faults"])}) for row in rows]
