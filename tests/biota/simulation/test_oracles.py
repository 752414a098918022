"""The yardsticks themselves: they accept what is right, and refuse what is slightly wrong."""

import math

import numpy as np
import pytest
from scipy import stats

from support.master_equation import Jump, solve
from support.statistics import assert_follows, assert_states


def test_the_master_equation_gives_a_closed_form():
    jumps = [Jump(lambda x: 2, (1,), lambda t: t * (t < 2)), Jump(lambda x: 1, (1,))]
    cull = (1, lambda x: {(k,): math.comb(x, k) / 2**x for k in range(x + 1)})
    laws = solve((0,), jumps, [1, 3], stops=[cull], breaks=[2], inside=lambda x: x < 40)
    for law, mean in zip(laws, [1, 6], strict=True):
        assert [law[k,] for k in range(30)] == pytest.approx(stats.poisson.pmf(range(30), mean), abs=1e-6)


def test_a_chain_that_is_cut_too_short_is_refused():
    with pytest.raises(AssertionError, match="lost"):
        solve((0,), [Jump(lambda x: 5, (1,))], [1], inside=lambda x: x < 10)


@pytest.mark.parametrize(
    ("wrong", "complaint"), [(stats.poisson(8.08), "mean"), (stats.binom(100, 0.08), "chi-square")]
)
def test_a_small_bias_or_a_wrong_shape_is_seen(wrong, complaint):
    truth = stats.poisson(8)
    table = {(k,): truth.pmf(k) for k in range(50)}
    for check, law in ((assert_follows, truth), (assert_states, table)):
        check(truth.rvs(100_000, random_state=1), law)
        with pytest.raises(AssertionError, match=complaint):
            check(wrong.rvs(100_000, random_state=1), law)


def test_one_impossible_state_is_seen():
    with pytest.raises(AssertionError, match="cannot be reached"):
        assert_states(np.array([[0, 1]] * 500 + [[1, 0]] * 500 + [[1, 1]]), {(0, 1): 0.5, (1, 0): 0.5})
