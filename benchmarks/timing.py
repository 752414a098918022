"""Timing by the wall clock, since one peer works in a process of its own."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial


@dataclass(frozen=True)
class Budget:
    seconds: float  # for one repeat
    repeats: int


_excused = 0.0


def off_the_clock(set_up: Callable[[], object]) -> None:
    """For set-up that a simulator cannot be kept from repeating in every run."""
    global _excused
    start = time.perf_counter()
    set_up()
    _excused += time.perf_counter() - start


def seconds_for(work: Callable[[], object]) -> float:
    start = time.perf_counter() - _excused
    work()
    return time.perf_counter() - _excused - start


def fill_budget(run: Callable[[int], object], seconds: float, unit: int = 1) -> tuple[int, float]:
    """A number of runs that takes about that long in all, and the seconds for each. `unit` divides it."""
    runs = unit
    while True:
        start = time.perf_counter()
        each = seconds_for(partial(run, runs)) / runs
        share = (time.perf_counter() - start) / seconds
        if share > 0.6:
            return runs, each
        runs = unit * math.ceil(runs / max(share, 0.01) / unit)


def best_seconds(run: Callable[[int], object], budget: Budget, unit: int = 1) -> float:
    """Seconds for each run, in the fastest of the repeats."""
    runs = fill_budget(run, budget.seconds, unit)[0]
    return min(seconds_for(partial(run, runs)) for _ in range(budget.repeats)) / runs
