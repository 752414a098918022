"""Forecasts that carry a posterior's uncertainty."""

import os
from typing import TYPE_CHECKING

import numpy as np

from biota._fitting.forecast import Forecast, forecast_dates
from biota._inference.pmcmc import MOST_ENDINGS
from biota._inference.posterior import Posterior
from biota._inference.study import Observed
from biota._results.names import recorded_names
from biota._simulation.batches import keep_runs
from biota._simulation.options import DEFAULT_MAX_EVENTS
from biota._simulation.snapshots import continue_runs
from biotac.errors import SimulationError
from biotac.model.evaluate import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PosteriorForecast(Forecast):
    """Made by `Posterior.forecast`, with the members of a `Forecast`: `predicted` is the median.

    After particle MCMC, each run has a draw's values and goes on from that draw's state at the last
    observation, and the band is for a new observation. After ABC, each begins at the model's start.

    runs: every species and let itself, as a (runs, times) array by name.
    draws: the free values that each run had, by name.
    """

    def __init__(self, posterior: Posterior, until: float | None) -> None:
        self._posterior, study = posterior, posterior._study
        census, later = study.census, study.census.later
        start = study.definition.clock.start if census.origin is None else census.origin
        past = (
            census.dates if len(census.dates) > 1 else np.unique([start, *census.dates])
        )  # sets the spacing
        self.times = forecast_dates(past, later.dates if later else np.empty(0), until)
        random = np.random.default_rng([study.job.seed, 1])
        sample, priors = posterior._sample, posterior._priors
        places = np.array([place for place, _ in sample.endings] or sample.places[0, :MOST_ENDINGS])
        points = priors.values(places)
        self.draws = dict(zip(priors.names, points.T, strict=True))
        records = self._simulate(points, random)
        self.runs = {name: records[:, :, k] for k, name in enumerate(recorded_names(study.definition))}
        if posterior.sampler == "abc":
            series = {name: self.runs[name] for name in census.names if name in self.runs} or self.runs
        else:
            series = {name: _observe(study.observed[name], records, random) for name in census.names}
        self.low, self.predicted, self.high = (
            {
                name: np.quantile(values, share, axis=0, method="inverted_cdf")
                for name, values in series.items()
            }
            for share in (0.025, 0.5, 0.975)
        )
        self.observed = {name: np.full(len(self.times), np.nan) for name in series}
        for name in series.keys() & census.names if later else ():
            assert later is not None
            rows = np.searchsorted(later.dates, self.times[-1], side="right")
            self.observed[name][:rows] = later.values[:rows, census.names.index(name)]
        self.leaves = {name: self._departure(name) for name in series}

    def plot(self, *, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The data that were fitted, the forecast and the later data."""
        from biota._inference.plots import plot_forecast

        return plot_forecast(self, path)

    def _simulate(self, points: Array, random: np.random.Generator) -> Array:
        study, priors, sample = self._posterior._study, self._posterior._priors, self._posterior._sample
        times = study.census.on_clock(self.times)
        whole = np.append(study.census.times, times)
        cases = [study.case(priors.bind(point), whole) for point in points]
        task = study.task(cases, times, 1, random, max_events=max(DEFAULT_MAX_EVENTS, study.job.max_events))
        try:
            if not sample.endings:
                return keep_runs(task, study.threads, None).records
            states = np.zeros((len(cases), max(len(state) for _, state in sample.endings)))
            for row, (_, state) in zip(states, sample.endings, strict=True):
                row[: len(state)] = state
            return continue_runs(task, states, first_run=0, threads=study.threads)[0].records
        except SimulationError as error:  # to leave that draw out would hide the worst that may happen
            raise SimulationError(
                f"the forecast cannot be followed to {self.times[-1]:.7g}: {error}"
            ) from None


def _observe(model: Observed, records: Array, random: np.random.Generator) -> Array:
    arguments = model.arguments(records)
    with np.errstate(all="ignore"):
        if not (is_fair := model.law.allows(*arguments)).all():
            raise SimulationError(
                f"in the forecast, {model.complaint(each[~is_fair][0] for each in arguments)}"
            )
        return np.asarray(model.law.draw(random, *arguments), np.float64)
