"""Cutting a job into batches: to keep every run, or to summarise them as they come."""

import os
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from biota._simulation.job import Batch
from biota._simulation.kernel import Task, Work
from biota._simulation.threads import Progress, Result, run_batches
from biotac.errors import BiotaError

# A job that takes less than this is over before threads could help.
HEAD_START_SECONDS = 0.001
STREAMED_VALUES = 2**18
WIDEST_VECTOR = 8
# A larger model runs on one lane, where a batch of a single run wastes nothing.
MOST_CLASSES_IN_LANES = 1000


def keep_runs(task: Task, threads: int, progress: Progress | None) -> Batch:
    job = task.job
    advice = "record fewer times or runs, or keep only statistics: use summarise(), or drop --out runs.nc"
    _refuse_if_too_large(task, task.runs, advice)
    if job.method == "ode" and job.runs == task.runs > 1:
        only = fill(task, task.empty_batch(0, 1), 1, progress)
        return Batch(0, np.repeat(only.records, job.runs, axis=0), np.repeat(only.events, job.runs))
    return fill(task, task.empty_batch(0, task.runs), threads, progress)


def fill(task: Task, whole: Batch, threads: int, progress: Progress | None) -> Batch:
    """Carry out a batch's runs, on several threads if they take long enough."""
    first = Work(task, whole)
    if first.advance(HEAD_START_SECONDS):
        return whole
    taken = first.keep_only_started() if threads > 1 and not first.status.fault.kind else len(whole.events)
    rest = (Work(task, batch) for batch in _shrinking_batches(whole, taken, threads, task.kernel.lanes))
    for _ in run_batches(
        task, chain([first], rest), id, threads if taken < len(whole.events) else 1, progress
    ):
        pass
    return whole


def _shrinking_batches(whole: Batch, first: int, threads: int, lanes: int) -> Iterator[Batch]:
    """Large batches keep the lanes full; small ones at the end let the threads finish together."""
    runs = len(whole.events)
    while first < runs:
        last = first + lanes * max(1, (runs - first) // (4 * threads * lanes))
        yield whole.part(first, last)
        first = last


def stream_runs(
    task: Task, threads: int, progress: Progress | None, digest: Callable[[Batch], Result]
) -> Iterator[Result]:
    """The batches depend on the job alone, so sums over them round alike on any machine."""
    job = task.job
    size = max(1, min(STREAMED_VALUES // (len(job.times) * task.columns), task.runs // 32))
    size = WIDEST_VECTOR * max(1, size // WIDEST_VECTOR) if task.classes <= MOST_CLASSES_IN_LANES else size
    _refuse_if_too_large(task, min(task.runs, size * (4 * threads + 1)), "record fewer times")
    firsts = range(0, task.runs, size)
    works = (Work(task, task.empty_batch(first, min(size, task.runs - first))) for first in firsts)
    return run_batches(task, works, digest, min(threads, len(firsts)), progress)


def _refuse_if_too_large(task: Task, runs: int, advice: str) -> None:
    times = len(task.job.times)
    needed = 8 * runs * (times * task.columns + 1)
    if needed > 2**28 and needed > 0.8 * (memory := _memory()):
        raise BiotaError(
            f"keeping {runs:,} runs at {times:,} times, with {task.columns:,} values each, needs "
            f"{needed / 1e9:,.1f} GB of memory, and there are {memory / 1e9:,.1f} GB: {advice}"
        )


def _memory() -> float:
    """The machine's memory, or less if this process or its container is held to less."""
    if not hasattr(os, "sysconf"):
        return float("inf")
    import resource
    from contextlib import suppress
    from pathlib import Path

    limits = [
        os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
        resource.getrlimit(resource.RLIMIT_AS)[0],
    ]
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)
