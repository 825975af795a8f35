"""A search in a run folder, from start to files, and a report of one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import inf
from pathlib import Path
from time import monotonic

from geartrain.errors import InputError
from synth.claims import check_is_ours, claimed, is_in_use, writing_files
from synth.database import faults_of
from synth.errors import ExtensionError
from synth.results import Result, ranking_of, result_of
from synth.run_folder import STORE, write_result
from synth.searching.identity import changed_code, description, differences, own_code, plan_digest, versions
from synth.searching.progress import Progress
from synth.searching.run import Run, counted
from synth.searching.store import RUN, Store
from synth.searching.workers import Workers
from synth.spec import Spec, parse_spec

_WORTH_KEEPING = 60
"""Seconds. A new run that the user's own code ends sooner leaves no folder."""


def run_search(
    spec: Spec,
    folder: Path | None,
    workers: Workers,
    progress: Progress,
    seconds: float = inf,
    began: float | None = None,
) -> Result:
    """Start or resume a run, for so many seconds from when it began. Without a folder nothing is written."""
    deadline = (monotonic() if began is None else began) + seconds
    with workers:
        workers.start(progress)
        if folder is None:
            with Store(None) as store:
                _begin(store, spec, "", counted(spec))
                Run(spec, store, workers, progress, deadline).search()
                return result_of(store, store.finalists())
        plan = plan_digest(spec)
        funnel = None if _goes_on(folder, spec, plan, is_timed=seconds < inf) else counted(spec)
        with claimed(folder), _removed_if_faulty(folder / STORE):
            # Another command may have come and gone since the first look.
            goes_on = _goes_on(folder, spec, plan, is_timed=seconds < inf)
            with Store(folder / STORE) as store:
                if not goes_on:
                    _begin(store, spec, plan, counted(spec) if funnel is None else funnel)
                if store.fact("plan") == plan:
                    _work(Run(spec, store, workers, progress, deadline))
                result = result_of(store, store.finalists())
            with writing_files(folder):
                write_result(result, folder)
    return result


def _goes_on(folder: Path, spec: Spec, plan: str, *, is_timed: bool) -> bool:
    """Whether the folder holds this search. If it holds anything else, it is refused before it is touched."""
    check_is_ours(folder, STORE)
    if not (folder / STORE).exists():
        return False
    with Store.reading(folder / STORE) as store:
        if store.fact("spec") is None:
            return False
        if found := differences(store.fact("spec"), spec):
            raise InputError(f"{folder} holds a run of another spec: {found}. Give another --out.")
        if changed := changed_code(store, spec):
            if store.fact("ended") == "own fault":
                return False
            raise InputError(
                f'{folder} holds a run under other code for "{changed[0]}". '
                "Give the --rules that it began with, or another --out."
            )
        result_of(store, store.finalists())
        if store.fact("plan") == plan:
            store.check_work()
        elif is_timed or not store.fact("complete"):
            raise InputError(
                f"{folder} holds a run of gearsynth {store.fact('versions')['gearsynth']}, whose search "
                "is laid out differently. Go on with that release, or give another --out. "
                "`gearsynth report` still reads it."
            )
    return True


def _begin(store: Store, spec: Spec, plan: str, funnel: list[tuple[str, int]]) -> None:
    with store.transaction():
        store.clear()
        store.set_facts(**description(spec), funnel=funnel, plan=plan, versions=versions())


def _work(run: Run) -> None:
    store, spec = run.store, run.spec
    if store.fact("ended") == "not yet":
        run.workers.isolate()
    if store.fact("complete"):
        run.progress.say("This search is done." if run.deadline == inf else "Going deeper.")
    elif any(store.position()):
        run.progress.say("Resuming.")
    with store.transaction():
        if store.fact("own_code") != own_code(spec):
            store.forget_designs()
        store.set_facts(**description(spec), ended="not yet")
        if store.fact("versions") != versions():
            _note_versions(run)
    ended = "stopped"
    try:
        run.search()
    except ExtensionError:
        ended = "own fault"
        raise
    finally:
        with suppress(Exception):  # The disk may be what stopped it.
            store.set_facts(ended=ended)


def _note_versions(run: Run) -> None:
    """The store keeps those that it began with, and lists any others that worked on it."""
    first, later, now = run.store.fact("versions"), run.store.fact("later_versions") or [], versions()
    if now not in later and (run.deadline < inf or not run.store.fact("complete")):
        run.store.set_facts(later_versions=[*later, now])
        changed = ", ".join(f"{name} {each}" for name, each in first.items() if now.get(name) != each)
        run.progress.say(
            f"The run began with {changed}. Its designs may differ from those of an unbroken run."
        )


@contextmanager
def _removed_if_faulty(store: Path) -> Iterator[None]:
    is_new, began = not store.exists(), monotonic()
    try:
        yield
    except ExtensionError:
        if is_new and monotonic() - began < _WORTH_KEEPING:
            store.unlink(missing_ok=True)
        raise


def report_run(folder: Path, rank_by: Mapping[str, float] | None, progress: Progress) -> Result:
    """Write a run's files from its store, which is only read."""
    path = folder / STORE
    if not path.exists():
        raise InputError(f"{folder}: is not a run folder: there is no {STORE} in it.")
    while True:
        with Store.copy_of(path) as store:
            with faults_of(path, RUN, content=True):
                if store.fact("spec") is None:
                    raise InputError(f"{folder}: its search has not begun. There is nothing to report yet.")
                ranking_of(store, rank_by)
                finishes, spec = store.fact("finishes"), _spec_to_finish(store)
            if spec:
                with Workers(1 if is_in_use(folder) else None) as workers:
                    Run(spec, store, workers, progress).finish()
            with faults_of(path, RUN, content=True):
                result = _best_so_far(store, rank_by)
        with writing_files(folder), Store.reading(path) as now:
            # If the run has finished meanwhile, its own files must not be replaced with older ones.
            if now.fact("finishes") == finishes:
                write_result(result, folder)
                return result


def _spec_to_finish(store: Store) -> Spec | None:
    """The stored spec, if the store has leads that are not designs yet and can be made so here."""
    if store.fact("own_code") or store.fact("finished_at") == store.position():
        return None
    try:
        spec = parse_spec(store.fact("spec"))
    except InputError:
        return None
    if plan_digest(spec) != store.fact("plan"):
        return None
    store.check_work()
    return spec


def _best_so_far(store: Store, rank_by: Mapping[str, float] | None) -> Result:
    provisional = [] if store.fact("complete") else store.finalists("provisional")
    result = result_of(store, provisional or store.finalists(), rank_by)
    if provisional:
        note = "These designs are provisional and have no teeth: only the search has your rules and metrics."
    elif store.fact("finished_at") != store.position() and not store.fact("own_code"):
        note = (
            f"The run's latest work is left out: only gearsynth {result.versions['gearsynth']} can read it."
        )
    else:
        return result
    return replace(result, notes=(*result.notes, note))
