"""Fits of several models to the same data, in order of AIC."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from biota._data.cells import name_key
from biota._fitting.result import Fit
from biotac.errors import BiotaError


class Ranking:
    """Made by `biota.rank_fits`. `fits`, best first, with their `delta_aic` and Akaike `weights`."""

    def __init__(self, fits: list[Fit]) -> None:
        self.fits = tuple(sorted(fits, key=lambda fit: fit.aic))
        self.delta_aic = tuple(fit.aic - self.fits[0].aic for fit in self.fits)
        odds = np.exp(-np.array(self.delta_aic) / 2)
        self.weights: tuple[float, ...] = tuple((odds / odds.sum()).tolist())

    def to_dict(self) -> dict[str, Any]:
        """What `biota fit --json` prints for several models: the best fit, and all under "ranking"."""
        from biota._fitting.text import ranking_document

        return ranking_document(self)

    def __repr__(self) -> str:
        from biota._fitting.text import ranking_text

        return ranking_text(self)


def rank_fits(fits: Iterable[Fit]) -> Ranking:
    """The fits must have the same observations, errors and weights, and all or none be forced."""
    listed = list(fits) if isinstance(fits, Iterable) else []
    if not listed or not all(isinstance(fit, Fit) for fit in listed):
        raise BiotaError("rank_fits takes a list of one or more results of Model.fit")
    for fit in listed[1:]:
        if difference := _difference(listed[0], fit):
            raise BiotaError(f"{listed[0].name} and {fit.name} cannot be ranked: {difference}")
    return Ranking(listed)


def _difference(first: Fit, second: Fit) -> str:
    def series(fit: Fit) -> dict[str, tuple[np.ndarray, float]]:
        objective = fit._outcome.objective
        weights = {
            name: objective.weights[objective.series == k][0] for k, name in enumerate(objective.names)
        }
        return {name_key(name): (fit.observed[name], weight) for name, weight in weights.items()}

    ours, theirs = series(first), series(second)
    if ours.keys() != theirs.keys():
        return (
            f"one fits {', '.join(first.rms)} and the other {', '.join(second.rms)}; choose the same series"
        )
    if not np.array_equal(first.times, second.times) or not all(
        np.array_equal(ours[key][0], theirs[key][0], equal_nan=True) for key in ours
    ):
        return "they are fitted to different observations"
    if first.errors != second.errors:
        return f"their errors are {first.errors} and {second.errors}"
    if first.forced != second.forced:
        return "only one is forced"
    return "" if np.allclose([ours[key][1] / theirs[key][1] for key in ours], 1) else "their weights differ"
