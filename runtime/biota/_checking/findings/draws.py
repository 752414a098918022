"""For each draw: which arguments it accepts, what it can give, and an outcome for a search to follow."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from biotac.model.distributions import DISTRIBUTIONS
from biotac.model.intervals import Interval

# A search follows no outcome further out than this, so that normal(100, 1) is not blamed for being negative.
MOST_DEVIATIONS = 6


def may_refuse(name: str, arguments: Sequence[Interval]) -> Any:
    first, last = arguments[0], arguments[-1]
    is_negative = reduce(np.logical_or, (argument.low < 0 for argument in arguments))
    match name:
        case "binomial":
            is_wrong = is_negative | ~first.is_whole | (last.high > 1)
        case "bernoulli":
            is_wrong = is_negative | (first.high > 1)
        case "categorical":
            is_wrong = is_negative | (sum(argument.low for argument in arguments) <= 0)
        case "uniform":
            is_wrong = first.high > last.low
        case "normal" | "lognormal":
            is_wrong = last.low < 0
        case "beta":
            is_wrong = (first.low <= 0) | (last.low <= 0)
        case _:
            is_wrong = is_negative
    return reduce(np.logical_or, (argument.may_fail for argument in arguments), is_wrong)


def outcomes(name: str, arguments: Sequence[Interval]) -> Interval:
    first, last = arguments[0], arguments[-1]
    is_nothing = (first.high <= 0) | (last.high <= 0)
    low: Any = 0.0
    high: Any = np.inf
    match name:
        case "binomial":
            high = np.where(is_nothing, 0, first.high)
        case "bernoulli":
            low, high = 1.0 * (first.low >= 1), np.where(is_nothing, 0.0, 1.0)
        case "categorical":
            low, high = 1.0, float(len(arguments))
        case "uniform":
            low, high = first.low, last.high
        case "normal":
            low, high = (
                np.where(last.high > 0, -np.inf, first.low),
                np.where(last.high > 0, np.inf, first.high),
            )
        case "beta":
            high = 1.0
        case "poisson" | "exponential" | "gamma":
            high = np.where(is_nothing, 0, np.inf)
    return Interval(np.asarray(low), np.asarray(high), np.bool_(DISTRIBUTIONS[name].is_whole))


def possible_outcome(name: str, arguments: Sequence[float], random: np.random.Generator) -> float:
    """Half are ordinary draws. Where the law has tails that matter, the rest are taken from them."""
    first, last = arguments[0], arguments[-1]
    side = int(random.choice([-1, 0, 0, 1]))
    match name:
        case "bernoulli":
            return possible_outcome("binomial", (1, first), random)
        case "binomial":
            return first * (side > 0) if side and 0 < last < 1 else float(random.binomial(int(first), last))
        case "categorical":
            return float(random.choice(np.flatnonzero(arguments)) + 1)
        case "poisson" if side or first > 1e15:
            return max(0.0, float(np.ceil(first + side * MOST_DEVIATIONS * first**0.5)))
        case "normal" if side:
            return first + side * MOST_DEVIATIONS * last
        case "gamma" if not first:
            return 0.0
    return float(getattr(random, name)(*arguments))
