"""Spreading a job's batches over threads, while the calling thread stays free for progress and Ctrl-C."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TypeVar

from biota._simulation.job import Batch
from biota._simulation.kernel import Task, Work

SLICE_SECONDS = 0.05
REPORT_SECONDS = 0.1

Progress = Callable[[float], object]
Result = TypeVar("Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Meter:
    """Calls `progress` now and then with the share of the runs that is done."""

    def __init__(self, runs: int, progress: Progress | None, finished: int) -> None:
        self._runs, self._progress = runs, progress
        self._due = time.monotonic() + REPORT_SECONDS
        self._share = 0.0
        self.finished = finished

    def report(self, under_way: Iterable[Work]) -> None:
        if self._progress and time.monotonic() >= self._due:
            self._due = time.monotonic() + REPORT_SECONDS
            done = self.finished + sum(work.status.progress for work in under_way)
            self._share = max(self._share, min(1.0, done / self._runs))  # rounding must not move it back
            self._progress(self._share)


def run_batches(
    task: Task,
    works: Iterable[Work],
    digest: Callable[[Batch], Result],
    threads: int,
    progress: Progress | None,
    done_before: int = 0,
) -> Generator[Result, None, None]:
    """Yields each batch's digest in order. `works` is drawn on only a little ahead of the results."""
    meter = _Meter(task.runs, progress, done_before)
    if threads > 1:
        yield from _on_threads(works, digest, threads, meter)
        return
    for work in works:
        while not work.advance(SLICE_SECONDS):
            meter.report([work])
        meter.finished += work.status.runs
        meter.report([])
        yield digest(work.batch)


def _on_threads(
    works: Iterable[Work], digest: Callable[[Batch], Result], threads: int, meter: _Meter
) -> Iterator[Result]:
    from concurrent.futures import Future, ThreadPoolExecutor, wait

    abandoned = threading.Event()

    def finish(work: Work) -> Result:
        while not abandoned.is_set():
            if work.advance(SLICE_SECONDS):
                work.status.progress = work.status.runs
                return digest(work.batch)
        raise InterruptedError

    def next_result() -> Result:
        while not wait([ahead[0][1]], REPORT_SECONDS).done:
            meter.report(work for work, _ in ahead)
        work, future = ahead.popleft()
        meter.finished += work.status.runs
        meter.report(work for work, _ in ahead)
        return future.result()

    ahead: deque[tuple[Work, Future[Result]]] = deque()
    with ThreadPoolExecutor(threads, thread_name_prefix="biota") as pool:
        try:
            for work in works:
                ahead.append((work, pool.submit(finish, work)))
                if len(ahead) > 4 * threads:
                    yield next_result()
            while ahead:
                yield next_result()
        finally:
            abandoned.set()
