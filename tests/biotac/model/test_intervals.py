"""Each function's interval rule encloses its values."""

import numpy as np
import pytest

from biotac.model.functions import FUNCTIONS
from biotac.model.intervals import Interval, point

CASES = 20_000
ENDS = np.array([-np.inf, -40, -7.5, -3, -2, -1, -0.5, -0.0, 0, 0.25, 0.5, 1, 1.5, 2, 3, 3.2, 6, 40, np.inf])


def sampled(random):
    """Intervals, many of them single points, and a value in each that is often an end or whole."""
    low, high = np.sort(random.choice(ENDS, (2, CASES)), axis=0)
    high = np.where(random.random(CASES) < 0.3, low, high)
    low, high = np.minimum(low, 40), np.maximum(high, -40)
    is_whole = (random.random(CASES) < 0.4) & (np.floor(low) == low) & (np.floor(high) == high)
    first, last = np.maximum(low, -50), np.minimum(high, 50)
    value = first + (last - first) * random.uniform(-0.2, 1.2, CASES)
    value = np.where(is_whole | (random.random(CASES) < 0.4), np.round(value), value)
    return Interval(low, high, is_whole), np.clip(value, first, last)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_rule_encloses_every_value(name):
    function, random = FUNCTIONS[name], np.random.default_rng(1)
    operands, values = zip(*(sampled(random) for _ in range(function.arity)), strict=True)
    with np.errstate(all="ignore"):
        found, value = function.interval(*operands), function.value(*values)
    is_finite = np.isfinite(value)
    assert np.all(is_finite | found.may_fail)
    assert np.all(~is_finite | (found.low <= value) & (value <= found.high))
    assert np.all(~is_finite | ~found.is_whole | (np.floor(value) == value))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_rule_gives_the_value_itself_at_a_point(name):
    function = FUNCTIONS[name]
    values = np.random.default_rng(2).uniform(0.1, 9, (function.arity, 100))
    with np.errstate(all="ignore"):
        found = function.interval(*map(point, values))
    assert not np.any(found.may_fail)
    np.testing.assert_array_equal([found.low, found.high], [function.value(*values)] * 2)
