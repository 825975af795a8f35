"""How long a search will take, from a short sample of its tasks."""

from itertools import takewhile
from time import process_time

import numpy as np

from synth.fitting.fitter import Fitter, compile_kernel
from synth.kernel.lanes import WIDTH
from synth.searching.plan import slices, stages
from synth.searching.questions import questions_of, skeleton_of
from synth.spec import Spec

_SAMPLED_TASKS = 8
_SAMPLED_QUESTIONS = 100

_FINISH_SECONDS = {False: 0.25, True: 1.5}
"""For each design kept, without teeth and with them."""


def processor_seconds(spec: Spec) -> float:
    """At the spec's effort, on one core of this machine. Proofs usually make the search somewhat faster."""
    compile_kernel()
    tasks = sum(1 for _ in slices(spec, WIDTH))
    picks = set(np.linspace(0, tasks, _SAMPLED_TASKS + 2)[1:-1].astype(int).tolist())
    sample = [_timed(spec, *each) for number, each in enumerate(slices(spec, WIDTH)) if number in picks]
    size, setup, space_start, fitted = np.sum(sample, axis=0) if sample else np.ones(4)

    seconds = spec.search.keep * _FINISH_SECONDS[spec.search.teeth]
    space = sum(outline.size for outline in spec.family.outlines())
    for stage in takewhile(lambda stage: stage.cycle == 0, stages(spec)):
        if stage.kind in ("scan", "screen"):
            seconds += stage.work(spec) * (space_start + setup / stage.starts) / size
        else:
            seconds += min(stage.size, space * fitted / size) * stage.starts * space_start / max(fitted, 1)
    return float(seconds)


def _timed(spec: Spec, key: str, size: int, part: int, parts: int) -> tuple[float, float, float, float]:
    """A task's size, its set-up time, the time for one start of all its questions, and how many it fits."""
    began = process_time()
    questions = questions_of(spec, key, part, parts)
    if not (count := len(questions.kit)):
        return size / parts, process_time() - began, 0.0, 0.0
    fitter = Fitter(skeleton_of(spec, key), spec.brief, questions, spec.family.rules)
    some = questions.at(np.random.default_rng(0).permutation(count)[:_SAMPLED_QUESTIONS])
    ready = process_time()
    fits = fitter.fit(some, 2 * WIDTH, 0)
    scale = count / len(some.kit)
    return (
        size / parts,
        ready - began,
        (process_time() - ready) * scale / (2 * WIDTH),
        np.isfinite(fits.score).sum() * scale,
    )
