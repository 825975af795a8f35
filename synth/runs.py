"""A search in a run folder, from start to files."""

from __future__ import annotations

from math import inf
from pathlib import Path
from time import monotonic

from geartrain.errors import InputError
from synth.results import Result, result_of
from synth.run_folder import STORE, write_result
from synth.search.progress import Progress
from synth.search.run import Run
from synth.search.store import Store, read_finalists
from synth.search.workers import Workers
from synth.spec import Spec


def run_search(
    spec: Spec,
    folder: Path | None,
    workers: Workers,
    progress: Progress,
    seconds: float = inf,
    began: float | None = None,
) -> Result:
    """Start or resume a run, for so many seconds from when it began. Without a folder nothing is written."""
    # The last tasks and the polish must fit into the time too.
    deadline = (monotonic() if began is None else began) + seconds - min(0.2 * seconds, 4.0)
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    with Store(folder and folder / STORE) as store:
        if store.fact("fingerprint") not in (None, spec.fingerprint):
            raise InputError(f"{folder}: holds a run of another spec. Give another --out.")
        Run(spec, store, workers, progress, deadline).search()
        result = result_of(store, read_finalists(store.fact("finalists")))
    if folder:
        write_result(result, folder)
    return result
