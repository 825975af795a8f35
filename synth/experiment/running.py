"""Running an experiment's variants one after another, each as a search in a folder of its own."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from time import monotonic

from geartrain.errors import InputError
from synth.claims import check_is_ours, claimed
from synth.database import faults_of
from synth.experiment.comparison import Row, write_comparison
from synth.experiment.reuse import Memory, ReusingWorkers
from synth.experiment.variants import Experiment, Variant
from synth.runs import run_search
from synth.searching.identity import differences_between
from synth.searching.progress import Progress
from synth.searching.run import EmptySpaceError

STORE = "experiment.sqlite"

_INTERIM_SECONDS = 30
"""The table is also written on the way, between variants, at most this often."""


def run_experiment(
    experiment: Experiment, folder: Path, workers: ReusingWorkers, progress: Progress
) -> list[Row]:
    """Start or resume it. Its lists may have changed since, but not the rest of its spec."""
    base = json.loads(json.dumps(experiment.base, default=str))
    _check_folder(folder, base)
    rows: list[Row] = []
    with workers:
        workers.start(progress)
        with claimed(folder), Memory(folder / STORE) as workers.memory:
            workers.memory.set_facts(spec=base)
            written = monotonic()
            for row in _rows(experiment, folder, workers, progress):
                rows.append(row)
                if len(rows) == len(experiment.variants) or monotonic() - written > _INTERIM_SECONDS:
                    write_comparison(experiment, rows, folder)
                    written = monotonic()
    return rows


def _check_folder(folder: Path, base: dict[str, object]) -> None:
    check_is_ours(folder, STORE)
    if (path := folder / STORE).exists():
        with Memory.copy_of(path) as memory, faults_of(path, Memory.layout, content=True):
            if found := differences_between(memory.fact("spec") or base, base):
                raise InputError(
                    f"{folder} holds an experiment on another spec: {found}. Give another --out."
                )


def _rows(experiment: Experiment, folder: Path, workers: ReusingWorkers, progress: Progress) -> Iterator[Row]:
    whole = None
    for number, variant in enumerate(experiment.variants, 1):
        progress.say(f"Variant {number} of {len(experiment.variants)}: {variant.name}")
        row = _row(variant, folder, workers, progress, whole)
        whole = whole if variant.dropped else row
        yield row


def _row(
    variant: Variant, folder: Path, workers: ReusingWorkers, progress: Progress, whole: Row | None
) -> Row:
    try:
        return Row.of(variant, run_search(variant.spec, folder / variant.folder, workers, progress), whole)
    except EmptySpaceError as error:
        return Row.of_empty(variant, str(error))
