"""In a worker: a job done with the help of answers that other variants got to the same questions.

An answer is taken only if its digest, of everything that it depends on, is the job's own. So a job gives
exactly what it would have given without them.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from hashlib import sha256
from math import inf
from time import thread_time
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from enumerators.rules import Rule
from enumerators.scheme import Skeleton
from geartrain.gearbox_file import parse_gearbox
from synth.fitting.brief import Brief
from synth.fitting.fitter import Fits, Fitter, Questions
from synth.kernel.tables import Singles
from synth.searching.finishing import Finalist, cut_teeth, polish_lead
from synth.searching.judging import accepted_schemes
from synth.searching.leads import Lead
from synth.searching.questions import skeleton_of
from synth.searching.store import read_finalists
from synth.searching.tasks import Harvest, Task, perform
from synth.spec import Spec

Job = TypeVar("Job")


class Answer(NamedTuple):
    digest: str
    content: bytes
    """Compressed plain data: the rows of an array, or JSON."""


@dataclass
class Errand(Generic[Job]):
    job: Job
    known: Sequence[Answer]
    """Those that may serve it."""
    learnt: list[Answer] = field(default_factory=list)
    reused_seconds: float = 0.0

    def recalled(self, digest: str) -> Iterable[bytes]:
        for answer in self.known:
            if answer.digest == digest:
                with suppress(zlib.error):  # A damaged answer is worked out again.
                    yield zlib.decompress(answer.content)

    def learn(self, digest: str, content: bytes) -> None:
        self.learnt.append(Answer(digest, zlib.compress(content, 1)))


class Outcome(NamedTuple):
    value: Any
    learnt: list[Answer]
    reused_seconds: float


def digest_of(*things: object) -> str:
    return sha256(repr(things).encode()).hexdigest()[:32]


class _RecallingFitter(Fitter):
    def __init__(
        self,
        errand: Errand[Task],
        spec: Spec,
        skeleton: Skeleton,
        brief: Brief,
        questions: Questions,
        rules: Sequence[Rule],
    ) -> None:
        super().__init__(skeleton, brief, questions, rules)
        on_states = sorted(
            (rule.name, spec.extensions.digests.get(rule.name)) for rule in rules if rule.admits_state
        )
        elements = [int(np.bitwise_or.reduce(each)) for each in (questions.kit, skeleton.kits)]
        self._errand = errand
        self._context = (_equations(skeleton), brief, on_states, elements[: 2 if on_states else 1])

    def fit(
        self,
        questions: Questions,
        starts: int,
        seed: object,
        horizon: float = inf,
        hints: Singles | None = None,
    ) -> Fits:
        # With no starts it only proves. What this run's horizon rules out stays out, whatever is known of it.
        fits = super().fit(questions, 0, seed, horizon)
        due = np.flatnonzero(np.isfinite(fits.score))
        asked = np.column_stack(questions).view(np.uint8)
        if hints is not None:
            asked = np.hstack([asked, hints.reshape(len(hints), -1).view(np.uint8)])
        columns: dict[str, NDArray[Any]] = fits._asdict()
        layout = [(name, column.dtype, column.shape[1:]) for name, column in columns.items()]
        rows = np.zeros(len(due), [("asked", f"V{asked.shape[1]}"), ("seconds", "f4"), *layout])
        rows["asked"] = asked[due].view(rows.dtype["asked"])[:, 0]

        digest = digest_of(self._context, starts, seed, rows.dtype)
        missing = self._fill(rows, digest, horizon)
        if missing.any():
            new, began = due[missing], thread_time()
            found = super().fit(
                questions.at(new), starts, seed, horizon, None if hints is None else hints[new]
            )
            rows["seconds"][missing] = (thread_time() - began) / len(new)
            for name, column in found._asdict().items():
                rows[name][missing] = column
            self._errand.learn(digest, rows[missing].tobytes())
        for name, column in columns.items():
            column[due] = rows[name]
        return fits

    def _fill(self, rows: NDArray[np.void], digest: str, horizon: float) -> NDArray[np.bool_]:
        """Those that are known. It returns which are not."""
        known = np.frombuffer(b"".join(self._errand.recalled(digest)), rows.dtype)
        least, most = known["horizons"].T
        known = known[(least <= horizon) & ((horizon < most) | (most == inf))]
        place_of = {asked: place for place, asked in enumerate(known["asked"].tolist())}
        places = np.array([place_of.get(asked, -1) for asked in rows["asked"].tolist()], dtype=np.int64)
        rows[places >= 0] = known[places[places >= 0]]
        self._errand.reused_seconds += float(rows["seconds"].sum())
        return places < 0


def _equations(skeleton: Skeleton) -> str:
    """All of a skeleton but which of its schemes are in the space."""
    arrays = sha256(skeleton.variants.tobytes()).hexdigest()
    parts = skeleton.key, skeleton.gearbox, skeleton.choices, skeleton.ties, skeleton.traits, skeleton.movable
    return digest_of(*parts, arrays)


def recalling_perform(spec: Spec, errand: Errand[Task]) -> Outcome:
    harvest: Harvest = perform(spec, errand.job, partial(_RecallingFitter, errand, spec))
    return Outcome(harvest, errand.learnt, errand.reused_seconds)


def recalling_polish(spec: Spec, errand: Errand[Lead]) -> Outcome:
    lead = errand.job
    schemes = [gearbox for _, gearbox in accepted_schemes(spec, lead)]
    equations = _equations(skeleton_of(spec, lead.skeleton))
    return _whole(polish_lead, spec, errand, (equations, schemes, lead.gears, spec.ranking))


def recalling_teeth(spec: Spec, errand: Errand[Finalist]) -> Outcome:
    conditions = spec.family.tooth_conditions(parse_gearbox(errand.job.text))
    options = spec.family.bounds, spec.teeth, spec.ceilings, spec.search.seed
    return _whole(cut_teeth, spec, errand, (errand.job, conditions, options))


def _whole(
    function: Callable[[Spec, Job], list[Finalist]], spec: Spec, errand: Errand[Job], context: object
) -> Outcome:
    family = spec.family
    # A family's own sizes may depend on any of its keys and rules.
    judge = family.space if family.own_metrics else family.space.family
    digest = digest_of(context, spec.brief, judge, spec.extensions.digest)
    for content in errand.recalled(digest):
        seconds, rows = json.loads(content)
        return Outcome(read_finalists(rows), [], seconds)
    began = thread_time()
    found = function(spec, errand.job)
    errand.learn(digest, json.dumps([thread_time() - began, [asdict(each) for each in found]]).encode())
    return Outcome(found, errand.learnt, 0.0)
