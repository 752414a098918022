"""The bootstrap particle filter, for several sets of values at once.

Particles are runs. At each observation they are weighted by its density and resampled, and the product of the
mean weights is an unbiased estimate of the likelihood.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biota._inference.stages import MOST_VALUES_AT_ONCE, run_stage
from biota._inference.study import Study
from biota._simulation.kernel import Case
from biota._simulation.options import whole_number
from biota._simulation.snapshots import Snapshots
from biota._simulation.threads import Progress
from biotac.check.wording import counted
from biotac.errors import BiotaError
from biotac.model.evaluate import Array

MOST_VALUES_IN_A_FILTER = 2**27


class Filtered(NamedTuple):
    """What the filter found for one set of values."""

    log_likelihood: float
    terms: Array  # by time: the log of the mean weight; NaN once the filter has stopped
    sizes: Array  # by time: the effective number of particles
    state: Array | None = None  # one particle, drawn by its weight at the last observation
    fault: str = ""


class ParticleFilter:
    def __init__(self, study: Study, random: np.random.Generator) -> None:
        self.study, self._random = study, random
        census = study.census
        self._seen = [
            [
                (study.observed[n], seen)
                for n, seen in zip(census.names, row, strict=True)
                if not np.isnan(seen)
            ]
            for row in census.values
        ]
        self._only_falls = all(study.observed[name].law.is_whole for name in census.names)
        self._width = len(study.job.values.initial) + len(study.simulator.definition.lets) + 4
        self.most_particles = max(1, MOST_VALUES_IN_A_FILTER // self._width)
        self.is_random = study.job.method != "ode"

    def checked_particles(self, particles: object) -> int:
        count = whole_number("particles", particles, 1, 10**9)
        if count > self.most_particles:
            raise BiotaError(f"{count:,} particles are too many: {self.most_particles:,} of this model fit")
        return count

    def run(
        self,
        cases: Sequence[Case],
        particles: int,
        floors: Array | None = None,
        progress: Progress | None = None,
    ) -> list[Filtered]:
        """A case is given up, with a likelihood of zero, once it is certain to end below its floor."""
        if floors is None or not self._only_falls:  # a density, unlike a probability, can be above 1
            floors = np.full(len(cases), -np.inf)
        size = max(1, MOST_VALUES_AT_ONCE // (particles * self._width))
        groups = [slice(first, first + size) for first in range(0, len(cases), size)]
        return [each for part in groups for each in self._run(cases[part], particles, floors[part], progress)]

    def explain_zero(self, found: Filtered, particles: int) -> str:
        if found.fault:
            return found.fault
        step = int(np.argmax(found.terms == -np.inf))
        seen = " and ".join(f"{model.source.name} = {value:.15g}" for model, value in self._seen[step])
        return (
            f"none of {counted(particles, 'particle')} can give {seen} "
            f"at {self.study.census.dates[step]:.7g} "
            "(check the values and the data; else use more particles, or a wider law)"
        )

    def _run(
        self, cases: Sequence[Case], particles: int, floors: Array, progress: Progress | None
    ) -> list[Filtered]:
        study, times = self.study, self.study.census.times
        terms, sizes = np.full((2, len(cases), len(times)), np.nan)
        totals, live = np.zeros(len(cases)), np.arange(len(cases))
        states: Snapshots | None = None
        faults: dict[int, str] = {}
        for step in range(len(times)):
            task = study.task(
                [cases[k] for k in live.tolist()], times[step : step + 1], particles, self._random
            )
            records, states, stopped = run_stage(task, states, study.threads, save=True)
            with np.errstate(all="ignore"):
                logs = self._log_weights(step, records[:, :, 0], stopped)
                top = logs.max(axis=1)
                weights = np.exp(logs - np.where(top > -np.inf, top, 0)[:, None])
                sums = weights.sum(axis=1)
                terms[live, step] = term = top + np.log(sums / particles)
                sizes[live, step] = np.fmax(sums**2 / np.einsum("ij,ij->i", weights, weights), 0)
            totals[live] += term
            faults |= {int(live[k]): cause for k, cause in stopped.items()}
            kept = np.flatnonzero(totals[live] > floors[live])
            live = live[kept]
            if not len(live):
                break
            parents = systematic(weights[kept], particles, self._random) + particles * kept[:, None]
            states = states.take(parents.ravel(), axis=0)
            if progress:
                progress((step + 1) / len(times))
        found = [Filtered(-np.inf, terms[k], sizes[k], None, faults.get(k, "")) for k in range(len(cases))]
        for place, k in enumerate(live.tolist()):
            assert states is not None
            state = states[place * particles + self._random.integers(particles)].copy()
            found[k] = Filtered(float(totals[k]), terms[k], sizes[k], state)
        return found

    def _log_weights(self, step: int, records: Array, faults: dict[int, str]) -> Array:
        """Adds to `faults` each case in which a law has no density."""
        logs = np.zeros(records.shape[:2])
        for model, seen in self._seen[step]:
            arguments = model.arguments(records)
            density = model.law.log_density(seen, *arguments)
            is_fair = model.law.allows(*arguments) & (density < np.inf)
            if not is_fair.all():
                for case in np.flatnonzero(~is_fair.all(axis=1)):
                    own = [argument[case, is_fair[case].argmin()] for argument in arguments]
                    cause = f"observation '{model.source.name}' has a spread of 0, and so no density"
                    faults.setdefault(int(case), cause if model.law.allows(*own) else model.complaint(own))
            logs += density
        if faults:
            logs[list(faults)] = -np.inf
        return logs


def systematic(weights: Array, count: int, random: np.random.Generator) -> NDArray[np.intp]:
    """For each row of weights, `count` places. Each comes its expected count, rounded by chance."""
    ends = weights.cumsum(axis=1)
    ends = np.minimum(ends / ends[:, -1:] * count + random.random((len(ends), 1)), count).astype(np.intp)
    copies = ends.copy()
    copies[:, 1:] -= ends[:, :-1]
    return np.repeat(np.arange(weights.size) % weights.shape[1], copies.ravel()).reshape(-1, count)
