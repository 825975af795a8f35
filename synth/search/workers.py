"""Spreading jobs over processes with joblib."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from threading import Timer
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed, parallel_config

from synth.fitting.fitter import compile_kernel
from synth.search.progress import Progress
from synth.spec import Spec

Job = TypeVar("Job")
Result = TypeVar("Result")


def _tagged(function: Callable[[Spec, Job], Result], spec: Spec, job: Job) -> tuple[Job, Result]:
    return job, function(spec, job)


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    """How many processes; by default one a core."""

    def map(
        self, function: Callable[[Spec, Job], Result], spec: Spec, jobs: Iterable[Job]
    ) -> Iterator[tuple[Job, Result]]:
        """Each job with its result, as they finish. `jobs` is read lazily, from another thread."""
        count = self.jobs or cpu_count()
        with parallel_config("loky", inner_max_num_threads=1):
            parallel = Parallel(count, return_as="generator_unordered", batch_size=1, pre_dispatch=count + 1)
            yield from parallel(delayed(_tagged)(function, spec, job) for job in jobs)

    def prepare(self, progress: Progress) -> None:
        """Compile the kernel here, so that the workers find it in the cache and do not each compile it."""
        notice = Timer(
            3, progress.say, ["Compiling the kernel. This happens once, and takes about 20 seconds."]
        )
        notice.start()
        try:
            compile_kernel()
        finally:
            notice.cancel()
