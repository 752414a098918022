"""From batches of runs to a summary, whether or not the runs are kept."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from biota._results.histogram import Entries, Histograms, bins_for
from biota._results.names import holds_counts, recorded_names
from biota._results.summary import QUANTILES, SAMPLE_RUNS, Summary
from biota._results.tally import Integers, Reals, Tally
from biota._simulation.job import Batch, Job

# Given a function, applies it to each of a job's batches on any thread, and yields the results in run order.
Stream: TypeAlias = Callable[[Callable[[Batch], Any]], Iterable[Any]]

BATCH_VALUES = 2**18


@dataclass(frozen=True, slots=True)
class Digest:
    tally: Tally
    entries: Entries | None
    samples: Reals
    events: int


def summarise(job: Job, stream: Stream) -> Summary:
    """Summarise batches of totals, in memory that does not grow with the runs."""
    if not _is_small(job):
        return _summarise(job, stream, kept=None)
    totals = np.empty((job.runs, len(job.times), len(recorded_names(job.definition))))
    events = np.empty(job.runs, np.int64)
    for batch in stream(lambda batch: batch):
        runs = slice(batch.first_run, batch.first_run + len(batch.events))
        totals[runs], events[runs] = batch.records, batch.events
    return summarise_kept(job, totals, events)


def summarise_kept(job: Job, totals: Reals, events: Integers) -> Summary:
    """Summarise runs that are all in memory, with exact quantiles."""
    step = max(1, BATCH_VALUES // max(1, totals[0].size))

    def stream(digest: Callable[[Batch], Digest]) -> Iterator[Digest]:
        for first in range(0, job.runs, step):
            yield digest(Batch(first, totals[first : first + step], events[first : first + step]))

    return _summarise(job, stream, kept=totals.reshape(job.runs, -1))


def _cells(job: Job) -> int:
    return len(job.times) * len(recorded_names(job.definition))


def _is_small(job: Job) -> bool:
    """Whether the runs themselves take little more room than histograms of them would."""
    return job.runs <= bins_for(_cells(job))


def _summarise(job: Job, stream: Stream, kept: Reals | None) -> Summary:
    counted = np.array([holds_counts(job, name) for name in recorded_names(job.definition)], bool)
    histograms = None if _is_small(job) else Histograms(np.tile(counted, len(job.times)), job.runs)

    def digest(batch: Batch) -> Digest:
        values = batch.records.reshape(len(batch.records), -1)
        tally = Tally.of(values)
        samples = batch.records[: max(0, SAMPLE_RUNS - batch.first_run)].copy()
        entries = histograms.prepare(values, tally) if histograms else None
        return Digest(tally, entries, samples, int(batch.events.sum()))

    tally, samples, events = None, [], 0
    for part in stream(digest):
        if tally is None:
            tally = part.tally
        else:
            tally.absorb(part.tally)
        if histograms:
            histograms.add(part.entries)
        if len(part.samples):
            samples.append(part.samples)
        events += part.events
    assert tally is not None, "a job has at least one run"
    quantiles, errors = _quantiles(tally, histograms, kept)
    return Summary(job, tally, quantiles, errors, np.concatenate(samples), events / job.runs)


def _quantiles(tally: Tally, histograms: Histograms | None, kept: Reals | None) -> tuple[Reals, Reals]:
    """Each is the least value with at least that share of the runs at or below it. With error bounds."""
    ranks = [-(-tally.runs * round(share * 1000) // 1000) for share in QUANTILES]
    if histograms:
        quantiles, errors = histograms.ranked(ranks, tally)
        unsettled = np.flatnonzero(errors.any(axis=0))
    else:
        quantiles, errors = np.zeros((2, len(ranks), len(tally.lowest)))
        unsettled = np.arange(len(tally.lowest))
    if kept is not None:
        step = max(8, BATCH_VALUES // tally.runs)
        for start in range(0, len(unsettled), step):
            cells = unsettled[start : start + step]
            quantiles[:, cells] = np.sort(kept.T[cells], axis=1)[:, np.subtract(ranks, 1)].T
        errors[:] = 0
    return np.where(np.isnan(tally.lowest), np.nan, quantiles), errors
