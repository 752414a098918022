"""Weighted runs that are stopped together, copied or dropped, and sent on.

At a stop, each distinct score is a level. A run's expected number of copies is in proportion to its weight
over all the weight at its level or above, so every tenfold rarer stretch of levels gets about as many runs.
Each copy carries the run's weight over that expected number. Whatever the levels are, that leaves every
future's expected weight unchanged, so the weight that reaches the outcome is an unbiased estimate.

The runs that are compared all have the same time left, so the score need not allow for it. A run that jumps
several levels simply gets more copies.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biota._checking.splitting.score import scores
from biota._checking.trial import Trial
from biota._simulation.kernel import Task
from biota._simulation.snapshots import Snapshots, continue_runs
from biotac.analyse.monitors import OUTCOME
from biotac.model.evaluate import Array

EVENTS_COLUMN = 1
MOST_THINNING = 64


class Design(NamedTuple):
    """`replicates` independent sets of about `size` runs.

    Levels rarer than `deepest` count as one depth. Runs that take many more events between two stops than
    `allowance` are thinned, as those of a population that explodes would take all the time.
    """

    replicates: int
    size: int
    deepest: float
    allowance: float


class Swarm:
    """`found` is each replicate's weight at the outcome. `flows` is filled for `learn_focus`."""

    def __init__(
        self, trial: Trial, task: Task, wanted: bool, design: Design, flows: list[Array] | None = None
    ) -> None:
        self._trial, self._task, self._wanted, self._design, self._flows = trial, task, wanted, design, flows
        self._random = np.random.default_rng([trial.options.seed, trial.next_run])
        self._states: Snapshots | None = None
        self._owners = np.repeat(np.arange(design.replicates), design.size)
        self._weights = np.full(len(self._owners), 1 / design.size)
        self._depths = np.zeros(len(self._owners), np.intp)
        self._depth_count = int(-math.log(design.deepest)) + 2
        self.found = np.zeros(design.replicates)
        self.turnover = 0.0  # the share of the runs that the last stop replaced
        self.width = 0  # of the widest state so far

    def __len__(self) -> int:
        return len(self._weights)

    def advance(self, time: float, focus: Array | None = None) -> None:
        """Goes on to the next stop. `focus` has a factor on the copies at each depth."""
        trial = self._trial
        records, states = self._run_to(time)
        outcomes = records[:, trial.monitored.columns.index(OUTCOME.name)]
        hits = outcomes == (1 if self._wanted else -1)
        self.found += np.bincount(self._owners[hits], self._weights[hits], len(self.found))
        events = states[:, EVENTS_COLUMN] - (0 if self._states is None else self._states[:, EVENTS_COLUMN])
        thrift = np.maximum(1 / (1 + events / self._design.allowance), 1 / MOST_THINNING)
        nearness = scores(trial, records, self._wanted)

        live, depths = np.flatnonzero(outcomes == 0), self._depth_count + hits
        parents, weights = [live[:0]], [np.zeros(0)]
        groups = np.split(live, np.searchsorted(self._owners[live], np.arange(1, len(self.found))))
        for found, members in zip(self.found, groups, strict=True):
            if not len(members):
                continue
            ranked = members[np.argsort(-nearness[members], kind="stable")]
            own = self._weights[ranked]
            above = _at_or_above(nearness[ranked], own) + (found + self._design.deepest)
            depths[ranked] = depth = np.maximum(-np.log(above), 0).astype(np.intp)
            chosen, expected = self._copy(
                own / above * (1 if focus is None else focus[depth]), thrift[ranked]
            )
            parents.append(ranked[chosen])
            weights.append(own[chosen] / expected[chosen])
        if self._flows is not None and self._states is not None:
            self._flows.append(np.zeros((self._depth_count, self._depth_count + 2)))
            np.add.at(self._flows[-1], (self._depths, depths), self._weights)
        kept = np.concatenate(parents)
        self._states, self._owners, self._depths = states.take(kept, axis=0), self._owners[kept], depths[kept]
        self._weights = np.concatenate(weights)

    def _run_to(self, time: float) -> tuple[Array, Snapshots]:
        trial, whole = self._trial, self._task
        job = replace(whole.job, times=np.array([time]), runs=len(self))
        task = Task(whole.kernel, job, whole.cases[0][1], keep_classes=False)
        first, trial.next_run = trial.next_run, trial.next_run + len(self)
        batch, states = continue_runs(task, self._states, first_run=first, threads=trial.options.threads)
        self.width = max(self.width, states.shape[1])
        return batch.records[:, 0], states

    def _copy(self, shares: Array, thrift: Array) -> tuple[NDArray[np.intp], Array]:
        """The run that each copy is of, and each run's expected number of copies."""
        expected = shares * thrift * (self._design.size / shares.sum())
        total = float(expected.sum())
        self.turnover = float(np.abs(expected / total - 1 / len(expected)).sum()) / 2
        expected /= min(1.0, total)
        # One draw serves the whole ranking, so each level keeps very nearly its weight.
        ends = (np.cumsum(expected) + self._random.random()).astype(np.intp)
        return np.bincount(ends)[:-1].cumsum(), expected


def _at_or_above(falling: Array, weights: Array) -> Array:
    """For each run, the weight of all whose score is at least its own. Ties are one level."""
    totals = weights.cumsum()
    totals[:-1][falling[1:] == falling[:-1]] = np.inf
    return np.minimum.accumulate(totals[::-1])[::-1]
