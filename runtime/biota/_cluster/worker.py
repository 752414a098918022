"""What a Dask worker does with its share of a job."""

import pickle
import threading
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from biota._simulation.batches import Batches
from biota._simulation.digests import pool_maker
from biotac.errors import BiotaError, BuildError

# The seconds of work, and a pickle of (last run, result) pairs or of a BiotaError. None if it was given up.
Reply = tuple[float, bytes] | None

_unpacking = threading.Lock()


class _CancelledError(Exception):
    pass


def entry_point(release: str) -> Callable[[bytes, int, int], Any]:
    """A nested function travels as code, so it runs where Biota is missing or differs, and can say so."""

    def biota_runs(job: bytes, first: int, last: int) -> Any:
        from distributed import get_worker

        worker = get_worker()
        try:
            from biota._simulation.release import RELEASE
        except ImportError as error:
            return f"the worker at {worker.address} cannot import Biota {release} ({error})"
        if release != RELEASE:
            return f"the worker at {worker.address} has Biota {RELEASE}, and this is {release}"
        from biota._cluster.worker import carry_out

        return carry_out(worker, job, first, last)

    return biota_runs


def carry_out(worker: Any, job: bytes, first: int, last: int) -> Reply:
    key = worker.get_current_task()

    def stop_if_cancelled(_: float) -> None:
        # Dask cannot stop a running task: it only marks it.
        if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
            raise _CancelledError

    outcome: object
    start = time.monotonic()
    try:
        with _unpacking:
            batches = _unpacked(job)
        start = time.monotonic()
        portions = batches.on_threads(first, last, 1, stop_if_cancelled)
        if make_pool := pool_maker(batches.digest):
            pool = make_pool()
            for _, result in portions:
                pool.add(result)
            outcome = [(last, pool.packed())]
        else:
            outcome = list(portions)
    except _CancelledError:
        return None
    except BuildError as error:
        outcome = BuildError(f"on the worker at {worker.address}: {error}")
    except BiotaError as error:
        outcome = error
    return time.monotonic() - start, pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL)


@lru_cache(maxsize=2)
def _unpacked(job: bytes) -> Batches[Any]:
    """This builds the kernel for the worker's own processor, unless the process or its cache has it."""
    batches: Batches[Any] = pickle.loads(job)
    return batches
