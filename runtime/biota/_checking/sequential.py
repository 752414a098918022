"""Tests that look at the runs several times, and stop once an interval lies on one side of the threshold.

The looks are fixed beforehand and share the allowed error, so all their intervals hold together. A verdict is
then wrong no more often than that error, however near the truth is to the threshold.
"""

import math

from biota._checking.answer import Interval
from biota._checking.trial import Trial

LEAST_BUDGET, MOST_BUDGET = 1000, 100_000
LEAST_FOR_A_FORMULA = 200  # a test can stop early if it passes, and a formula cannot
PILOT_RUNS = 16
# The default budget is about this many events of a small model. An event costs more where there are many
# rates, up to a limit, and where the method does more for each.
WORK = 2e8
RATES_OF_A_SMALL_MODEL, COST_IN_A_LARGE_MODEL = 50, 50
LEAST_COSTS = {"exact": 1, "tau": 20, "hybrid": 300}


def default_budget(trial: Trial) -> int:
    """Fewer runs where each is costly. It is judged from events, not from time, so that it repeats.

    The runs that it is judged from are left out of any estimate.
    """
    if trial.is_deterministic:
        return 1
    events = trial.run(trial.next_run, PILOT_RUNS)[1]
    trial.next_run += PILOT_RUNS if trial.claim.kind != "every run" else 0
    affordable = WORK / (event_cost(trial) * (float(events.mean()) + 50))
    least = LEAST_FOR_A_FORMULA if trial.claim.kind == "every run" else LEAST_BUDGET
    rounded = [digit * 10**power for power in (2, 3, 4, 5) for digit in (1, 2, 5)]
    return max(runs for runs in rounded if runs <= max(least, min(affordable, MOST_BUDGET)))


def event_cost(trial: Trial) -> int:
    rates = sum(math.prod(loop.size for loop in event.loops) for event in trial.model.events)
    by_size = min(rates * rates // RATES_OF_A_SMALL_MODEL**2, COST_IN_A_LARGE_MODEL)
    return max(by_size, LEAST_COSTS[trial.options.method])


def looks(budget: int, first: int, error: float) -> list[tuple[int, float]]:
    """The number of runs at each look, and its share of the error. The last has half, or all if alone."""
    early = [first * 2**k for k in range(64) if first * 2**k * 1.4 < budget]
    return [*((runs, error / 2 / len(early)) for runs in early), (budget, error / 2 if early else error)]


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
