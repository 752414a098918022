"""Estimates with intervals. `error` is the chance that an interval misses the truth."""

import math
from numbers import Real
from typing import NamedTuple, TypeAlias

import numpy as np

from biota._results.tally import Flags, Reals, Tally
from biotac.errors import BiotaError

Interval: TypeAlias = tuple[float, float]


class Estimate(NamedTuple):
    """A value from runs, and the ends of its confidence interval. NaN where the runs give none."""

    value: float
    low: float
    high: float


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def checked_confidence(confidence: object, usual: float = 0.95) -> float:
    if not isinstance(confidence, Real) or not 0.5 <= float(confidence) <= 1 - 1e-12:
        raise BiotaError(f"confidence must be at least 0.5 and below 1, such as {usual}, not {confidence!r}")
    return float(confidence)


def share_interval(hits: int, runs: int, error: float) -> Interval:
    """Clopper and Pearson's interval, which errs no more than it says at any probability."""
    from scipy.special import betainccinv, betaincinv

    low = betaincinv(hits, runs - hits + 1, error / 2) if hits else 0.0
    high = betainccinv(hits + 1, runs - hits, error / 2) if hits < runs else 1.0
    return float(low), float(high)


def mean_interval(mean: float, deviation: float, spread: float, runs: int, error: float) -> Interval:
    """Student's interval, widened for outcomes too rare to have been seen in fair number.

    No interval for a mean can be exact without a bound on the values. This one allows for the share of runs
    that could have been missed altogether to lie as far from the mean as the whole `spread` that was seen.
    """
    from scipy.special import stdtrit

    if runs < 2:
        return -math.inf, math.inf
    half = -float(stdtrit(runs - 1, error / 2)) * deviation / math.sqrt(runs)
    half += (spread or max(1.0, abs(mean))) * math.log(2 / error) / runs
    return mean - half, mean + half


def share_of(hits: int, runs: int, error: float) -> Estimate:
    return Estimate(hits / runs, *share_interval(hits, runs, error))


def mean_of(values: Reals, error: float, least: float = -math.inf, most: float = math.inf) -> Estimate:
    """The truth is known to lie from `least` to `most`."""
    if not len(values) or not np.isfinite(values).all():
        return UNKNOWN
    tally = Tally.of(values[:, None])
    mean, spread = float(tally.mean()[0]), float(np.ptp(values))
    spread = most - least if math.isfinite(most - least) else spread
    low, high = mean_interval(mean, float(tally.deviation()[0]), spread, len(values), error)
    return Estimate(mean, max(low, least), min(high, most))


def median_of(values: Reals, error: float, least: float) -> Estimate:
    """Between two order statistics, so it holds for any distribution. Values may be infinite."""
    from scipy.special import bdtrik

    runs = len(values)
    # The most runs that may lie under the lower end.
    under = math.floor(bdtrik(error / 2, runs, 0.5)) if 0.5**runs <= error / 2 else -1
    ordered = np.concatenate([[least], np.sort(values), [math.inf]])
    return Estimate(*ordered[[(runs + 1) // 2, under + 1, runs - under]].tolist())


def log_ratio_of_means(last: Reals, first: Reals, error: float) -> Estimate:
    """log(mean(last) / mean(first)), of values in pairs, by the delta method."""
    if not first.mean() > 0 or not last.min() >= 0 or not np.isfinite(last).all():
        return UNKNOWN
    ratio = last.mean() / first.mean()
    if not ratio:
        return Estimate(-math.inf, -math.inf, math.inf)
    _, low, high = mean_of(last / last.mean() - first / first.mean(), error)
    value = math.log(ratio)
    return Estimate(value, value + math.log1p(low) if low > -1 else -math.inf, value + math.log1p(high))


def paired_share_difference(these: Flags, those: Flags, error: float) -> Estimate:
    """Bonett and Price's interval: Wald's, with one pair added of each of the two kinds that disagree."""
    from scipy.special import ndtri

    runs, gained, lost = len(these), int((these & ~those).sum()), int((those & ~these).sum())
    up, down = (gained + 1) / (runs + 2), (lost + 1) / (runs + 2)
    half = -float(ndtri(error / 2)) * math.sqrt((up + down - (up - down) ** 2) / (runs + 2))
    return Estimate((gained - lost) / runs, max(-1.0, up - down - half), min(1.0, up - down + half))
