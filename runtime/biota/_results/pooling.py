"""The statistics of consecutive batches, which come out the same however the batches are shared out."""

from dataclasses import dataclass

from biota._results.histogram import Counts, Entries, Histograms
from biota._results.summary import SAMPLE_RUNS
from biota._results.tally import Flags, Reals, Tally
from biota._simulation.digests import storable
from biota._simulation.job import Batch


@storable
@dataclass(frozen=True, slots=True)
class Digest:
    """What one batch, or several in a row, add to a summary."""

    tallies: tuple[tuple[int, Tally], ...]  # each with its first run
    entries: Entries | Counts | None
    samples: tuple[Reals, ...]
    events: int


@dataclass(frozen=True, slots=True)
class Digester:
    """Holds no state, so it works on any thread or machine."""

    runs: int
    holds_counts: Flags | None  # for each cell; None if no histograms are wanted

    def __call__(self, batch: Batch) -> Digest:
        values = batch.records.reshape(len(batch.records), -1)
        tally = Tally.of(values)
        samples = batch.records[: max(0, SAMPLE_RUNS - batch.first_run)]
        entries = None if self.holds_counts is None else Entries.of(values, tally, self.holds_counts)
        return Digest(((batch.first_run, tally),), entries, tuple(samples.copy()), int(batch.events.sum()))

    def pool(self) -> "Statistics":
        return Statistics(
            None if self.holds_counts is None else Histograms(len(self.holds_counts), self.runs)
        )


class Statistics:
    """Tallies are joined in pairs, and pairs of pairs, that their run numbers alone decide.

    So sums round alike wherever a job is cut, and any stretch of it comes down to a few tallies.
    """

    def __init__(self, histograms: Histograms | None) -> None:
        self.histograms = histograms
        self.samples: tuple[Reals, ...] = ()
        self.events = 0
        self._tallies: list[tuple[int, Tally]] = []

    def add(self, digest: Digest) -> None:
        for first, tally in digest.tallies:
            self._push(first, tally)
        if self.histograms and isinstance(digest.entries, Counts):
            self.histograms.merge(digest.entries)
        elif self.histograms and isinstance(digest.entries, Entries):
            self.histograms.add(digest.entries)
        self.samples += digest.samples
        self.events += digest.events

    def packed(self) -> Digest:
        counts = self.histograms.packed() if self.histograms else None
        return Digest(tuple(self._tallies), counts, self.samples, self.events)

    def finish(self) -> Tally:
        """The tally of all the runs. Nothing may be added after this."""
        whole, *rest = (tally for _, tally in self._tallies)
        for tally in rest:
            whole.absorb(tally)
        return whole

    def _push(self, first: int, tally: Tally) -> None:
        while self._tallies and self._tallies[-1][1].runs == tally.runs and first // tally.runs % 2:
            first, earlier = self._tallies.pop()
            earlier.absorb(tally)
            tally = earlier
        self._tallies.append((first, tally))
