"""A progress bar on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

QUIET_SECONDS = 0.4  # a quicker job never pays for importing Rich


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    """A callable that takes the fraction done, or None when standard error is not a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    start = time.monotonic()
    draw: Callable[[float], None] | None = None

    def report(fraction: float) -> None:
        nonlocal draw
        if time.monotonic() - start >= QUIET_SECONDS:
            draw = draw or cleanup.enter_context(_bar(label))
            draw(fraction)

    with ExitStack() as cleanup:
        yield report


@contextmanager
def _bar(label: str) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    console = Console(stderr=True)
    with Progress(
        *columns, TimeRemainingColumn(), console=console, transient=True, auto_refresh=False
    ) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction, refresh=True)
