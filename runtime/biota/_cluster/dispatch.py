"""Handing a job's batches to a cluster, a little ahead of the results, which are taken in run order."""

import pickle
import time
import uuid
import warnings
from collections import deque
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, Generic, NamedTuple

from biota._cluster.connection import connected
from biota._cluster.worker import Reply, entry_point
from biota._simulation.batches import Batches, Portions
from biota._simulation.release import RELEASE
from biota._simulation.threads import REPORT_SECONDS, Progress, Result
from biotac.errors import BiotaError

# A share is the batches of one Dask task. It grows until it takes this long, or its reply is this large.
SHARE_SECONDS = 1.0
SHARE_BYTES = 2**24
SHARES_FOR_EACH_THREAD = 3
CENSUS_SECONDS = 1.0
PATIENCE_SECONDS = 10.0


class Share(NamedTuple):
    first: int
    last: int
    future: Any


def on_cluster(
    scheduler: object, batches: Batches[Result], progress: Progress | None, first: int
) -> Portions[Result]:
    with connected(scheduler) as client:
        dispatch = _Dispatch(client, batches, progress, first)
        try:
            yield from dispatch.portions()
        finally:
            with suppress(CancelledError, OSError):
                dispatch.cancel()


class _Dispatch(Generic[Result]):
    def __init__(self, client: Any, batches: Batches[Result], progress: Progress | None, first: int) -> None:
        import cloudpickle  # type: ignore[import-untyped]

        self._client, self._progress = client, progress
        self._runs, self._batch_size = batches.task.runs, batches.size
        self._done = self._sent = first
        self._batches_in_share = 1
        self._threads, self._census_due = 0, 0.0
        self._warn_at = time.monotonic() + PATIENCE_SECONDS
        self._ahead: deque[Share] = deque()
        self._entry_point = entry_point(RELEASE)
        # Unlike scattered data, a task's result is made again if the workers that hold it die.
        self._job = client.submit(bytes, cloudpickle.dumps(batches), key=f"biota-job-{uuid.uuid4().hex}")

    def portions(self) -> Portions[Result]:
        while self._done < self._runs:
            if self._progress:
                finished = sum(share.last - share.first for share in self._ahead if share.future.done())
                self._progress((self._done + finished) / self._runs)
            if (reply := self._next_reply()) is None:
                continue
            share, (seconds, pickled) = self._ahead.popleft(), reply
            outcome = pickle.loads(pickled)
            if isinstance(outcome, BiotaError):
                raise outcome
            room = min(SHARE_SECONDS / max(seconds, 1e-6), SHARE_BYTES / len(pickled), 16)
            self._batches_in_share = max(1, int(room * (share.last - share.first) / self._batch_size))
            self._done = share.last
            yield from outcome

    def cancel(self) -> None:
        if self._client.status == "running":
            self._client.cancel([self._job, *(share.future for share in self._ahead)])

    def _next_reply(self) -> Reply:
        """None if it has not come after a short wait."""
        from distributed import KilledWorker

        try:
            self._send_more()
            first, last, future = self._ahead[0]
            if not future.done():
                with suppress(TimeoutError):
                    future.exception(REPORT_SECONDS)  # unlike `result`, this only waits, and fetches nothing
                return None
            reply: Reply | str = future.result()
        except KilledWorker:
            raise BiotaError(
                "workers died again and again on the same runs: their logs say why, and it is often memory"
            ) from None
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise BiotaError("the scheduler was lost, or cancelled the job, before it was done") from error
        if isinstance(reply, str):
            raise BiotaError(f"{reply}: install the same Biota on every worker")
        if reply is None:  # the scheduler took the task from its worker, and then gave it back
            self._ahead[0] = self._submit(first, last)
        return reply

    def _send_more(self) -> None:
        threads = max(1, self._count_threads())
        while self._sent < self._runs and len(self._ahead) < SHARES_FOR_EACH_THREAD * threads:
            # Shares shrink towards the end, so that the workers finish together.
            fair = (self._runs - self._sent) // (2 * threads * self._batch_size)
            last = min(self._runs, self._sent + self._batch_size * max(1, min(self._batches_in_share, fair)))
            self._ahead.append(self._submit(self._sent, last))
            self._sent = last

    def _submit(self, first: int, last: int) -> Share:
        key = f"biota-runs-{uuid.uuid4().hex}"
        # Earlier runs go first, as later results wait for them.
        future = self._client.submit(self._entry_point, self._job, first, last, key=key, priority=-first)
        return Share(first, last, future)

    def _count_threads(self) -> int:
        """Workers come and go: under a queueing system there may be none for hours."""
        now = time.monotonic()
        if now >= self._census_due:
            self._threads, self._census_due = sum(self._client.nthreads().values()), now + CENSUS_SECONDS
            if self._threads:
                self._warn_at = now + PATIENCE_SECONDS
            elif now >= self._warn_at:
                self._warn_at = float("inf")
                warnings.warn("the scheduler has no workers: the job is waiting for one", stacklevel=1)
        return self._threads
