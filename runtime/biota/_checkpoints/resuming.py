"""A job's results: first those that its checkpoint holds, then new ones, which are saved as they pass."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

from biota._checkpoints.identity import identity
from biota._checkpoints.log import START_AGAIN, Log
from biota._checkpoints.packing import pack, unpack
from biota._simulation.batches import Batches, Checkpoint, Portions, Source
from biota._simulation.digests import Pool, pool_maker
from biota._simulation.release import RELEASE
from biota._simulation.threads import Result
from biotac.errors import BiotaError, DataError

FORMAT = 1
SAVE_SECONDS = 10.0
# Pooled records are merged into one when the file is this many times the largest of them.
MOST_GROWTH = 8


def saved_seed(checkpoint: Checkpoint) -> int | None:
    with closing(_opened(checkpoint)) as log:
        return None if log.header is None else int(log.header["seed"])


def resumed(checkpoint: Checkpoint, batches: Batches[Result], source: Source[Result]) -> Portions[Result]:
    interval, make_pool = _interval(), pool_maker(batches.digest)
    with closing(_opened(checkpoint)) as log:
        _claim(log, batches)
        done = 0
        for done, result in _saved(log):
            yield done, result
        if done == batches.task.runs:
            return
        with closing(source(done)) as portions:
            if make_pool is None:
                yield from _saving(log, done, portions, interval)
                return
            largest = 0
            for last, result in _pooled(portions, make_pool, interval):
                record = pack((done, last, result))
                log.append(record)
                log.sync()
                done, largest = last, max(largest, len(record))
                if log.size > MOST_GROWTH * largest:
                    largest = _compact(log, make_pool())
                yield last, result


def _opened(checkpoint: object) -> Log:
    if not isinstance(checkpoint, str | os.PathLike) or not os.fspath(checkpoint):
        raise BiotaError(f"checkpoint must be the path of a file, not {checkpoint!r}")
    log = Log(checkpoint)
    if log.header is not None and (log.header["format"], log.header["release"]) != (FORMAT, RELEASE):
        log.close()
        raise DataError(
            f"{log.name} is a checkpoint of Biota {log.header['release']}, and this is {RELEASE}: "
            f"finish the job with that one, {START_AGAIN}"
        )
    return log


def _claim(log: Log, batches: Batches[Any]) -> None:
    job = identity(batches)
    if log.header is None:
        log.begin({"format": FORMAT, "release": RELEASE, "seed": batches.task.job.seed, "job": job})
        return
    for part, digest in job.items():
        if log.header["job"].get(part) != digest:
            raise DataError(
                f"{log.name} is the checkpoint of another job, which differs in its {part}: {START_AGAIN}"
            )


def _saved(log: Log) -> Portions[Any]:
    done = 0
    for record in log.records():
        first, last, result = unpack(record)
        if first == done:  # where a disk has no locks, two copies of a job may have saved the same runs
            yield (done := last), result


def _saving(log: Log, done: int, portions: Portions[Result], interval: float) -> Portions[Result]:
    due = time.monotonic() + interval
    for last, result in portions:
        log.append(pack((done, last, result)))
        if time.monotonic() >= due:
            log.sync()
            due = time.monotonic() + interval
        yield (done := last), result
    log.sync()


def _pooled(portions: Portions[Any], make_pool: Callable[[], Pool], interval: float) -> Iterator[Any]:
    """One result for each interval, and one for what was finished when the job was stopped."""
    pool, last, due = None, 0, time.monotonic() + interval
    while True:
        try:
            last, result = next(portions)
        except (StopIteration, KeyboardInterrupt, BiotaError) as ending:
            # Only here is the pool known to be whole: an interruption of `add` leaves it half changed.
            if pool:
                yield last, pool.packed()
            if isinstance(ending, StopIteration):
                return
            raise
        pool = pool or make_pool()
        pool.add(result)
        if time.monotonic() >= due:
            packed, pool = pool.packed(), None
            yield last, packed
            due = time.monotonic() + interval


def _compact(log: Log, pool: Pool) -> int:
    """Returns the size of the one record that is left."""
    done = 0
    for last, result in _saved(log):
        done = last
        pool.add(result)
    record = pack((0, done, pool.packed()))
    log.replace_records(record)
    return len(record)


def _interval() -> float:
    text = os.environ.get("BIOTA_CHECKPOINT_SECONDS") or str(SAVE_SECONDS)
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise BiotaError(f"BIOTA_CHECKPOINT_SECONDS must be a number of seconds, not {text!r}")
    return seconds
