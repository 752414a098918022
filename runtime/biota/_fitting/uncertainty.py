"""How well the data settle the free values, from the model linearised at the fit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtrit

from biota._fitting.objective import Objective
from biotac.model.evaluate import Array

LEVEL = 0.95
# A combination of values that moves the fit by less than this, for each moving it by 1, is lost in rounding.
SINGULAR = 1e-5
ENTANGLED = 0.999  # a correlation between two estimates


class Uncertainty(NamedTuple):
    covariance: Array  # of the combinations that the data settle
    variances: Array  # for each series, of an observation on its steady scale
    quantile: float  # of Student's t
    intervals: Array  # (free, 2)
    no_effect: list[int]
    confounded: list[list[int]]


def uncertainty(objective: Objective, point: Array, residuals: Array, jacobian: Array) -> Uncertainty:
    """Each series has a variance of its own, so the intervals do not rest on the weights being right."""
    low, high = np.array([[value.low, value.high] for value in objective.free]).T
    norms = np.linalg.norm(jacobian, axis=0)
    reach = np.where(point != 0, np.abs(point), np.inf)
    matters = (norms > 0) & (norms * np.where(norms > 0, reach, 0) > 1e-12)
    scale = matters / np.where(matters, norms, 1)
    left, singular, right = np.linalg.svd(jacobian * scale, full_matrices=False)
    kept = singular > SINGULAR
    inverse = scale[:, None] * (right[kept].T / singular[kept]) @ left[:, kept].T

    freedom = np.maximum(np.bincount(objective.series, 1 - (left[:, kept] ** 2).sum(axis=1)), 1e-9)
    variances = np.bincount(objective.series, residuals**2) / freedom
    if not objective.errors.fits_variance:
        variances = np.maximum(variances, 1)
    # What each series adds to each value's variance, and so Welch's degrees of freedom.
    parts = np.stack(
        [(inverse[:, objective.series == s] ** 2).sum(1) * v for s, v in enumerate(variances)], 1
    )
    total = parts.sum(axis=1)
    shares = parts / np.where(total > 0, total, 1)[:, None]
    welch = 1 / np.maximum((shares**2 / freedom).sum(axis=1), 1e-9)
    half = stdtrit(np.maximum(welch, 1), (1 + LEVEL) / 2) * np.sqrt(total)

    covariance = (inverse * variances[objective.series]) @ inverse.T
    is_tied = (np.abs(right[~kept].T @ right[~kept]) > 1e-4) & matters & matters[:, None]
    half[~matters | is_tied.diagonal() | (welch < 0.5)] = np.inf
    is_tied |= np.abs(covariance) > ENTANGLED * np.sqrt(np.outer(total, total))
    groups = (
        connected_components(is_tied, directed=False)[1]
        if np.triu(is_tied, 1).any()
        else np.arange(len(point))
    )
    members = [np.flatnonzero(groups == group).tolist() for group in np.unique(groups)]
    weights = np.bincount(objective.series, objective.weights) / np.bincount(objective.series)
    return Uncertainty(
        covariance,
        variances / weights**2,
        float(stdtrit(max(freedom.min(), 1), (1 + LEVEL) / 2)),
        np.stack([np.maximum(point - half, low), np.minimum(point + half, high)], axis=1),
        np.flatnonzero(~matters).tolist(),
        [group for group in members if len(group) > 1],
    )


def runs_of_residuals(objective: Objective, residuals: Array) -> Iterator[tuple[str, float]]:
    """Series whose residuals follow one another more than independent ones would, and the correlation."""
    for number, name in enumerate(objective.names):
        own = residuals[objective.series == number]
        if own @ own > 1e-10 and (correlation := own[1:] @ own[:-1] / (own @ own)) > 2 / np.sqrt(len(own)):
            yield name, float(correlation)
