"""Where runs are carried out, and who is told of their progress. None of it changes a result."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from biota._simulation.batches import Checkpoint, keep_runs, stream_runs
from biota._simulation.job import Batch
from biota._simulation.kernel import Task
from biota._simulation.options import checked_progress, checked_threads
from biota._simulation.threads import Progress, Result

if TYPE_CHECKING:
    from biota._checkpoints.resuming import Journal


class Workers(NamedTuple):
    """The options of these names, as the user gave them."""

    threads: int | None
    progress: Progress | None
    scheduler: object = None
    checkpoint: "Checkpoint | Journal | None" = None  # open already, where several tasks share it

    def keep(self, task: Task) -> Batch:
        threads, progress = checked_threads(self.threads), checked_progress(self.progress)
        return keep_runs(task, threads, progress, self.scheduler, self.checkpoint)

    def stream(self, task: Task, digest: Callable[[Batch], Result]) -> Iterator[Result]:
        threads, progress = checked_threads(self.threads), checked_progress(self.progress)
        return stream_runs(task, threads, progress, digest, self.scheduler, self.checkpoint)

    def for_part(self, before: int, count: int, total: int) -> "Workers":
        """Reports the progress of `count` things, which follow `before` others, as that of all."""
        if (progress := checked_progress(self.progress)) is None:
            return self
        return self._replace(progress=lambda share: progress((before + share * count) / total))
