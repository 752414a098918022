"""Assertions that samples follow a known law.

Each fails by chance about once in a million, so a seeded test survives a change in the kernel's bits.
A mean is then refused from about five standard errors: choose the number of runs with that in mind.
"""

import numpy as np
from scipy import stats

FALSE_ALARM = 1e-6
MOST_ERRORS = stats.norm.isf(FALSE_ALARM / 2)
# Below this expected count, the chi-square law is a poor guide to so distant a tail.
LEAST_EXPECTED = 50
BINS = 50


def assert_mean(samples, mean, deviation=None):
    """Without `deviation`, the samples' own is used."""
    samples = np.asarray(samples, float)
    error = (samples.std(ddof=1) if deviation is None else deviation) / np.sqrt(len(samples))
    found = samples.mean()
    assert abs(found - mean) <= MOST_ERRORS * error + 1e-9 * abs(mean), (
        f"the mean is {found:.8g}, not {mean:.8g}; its standard error is {error:.3g}"
    )


def assert_follows(samples, law):
    """`law` is a SciPy distribution, discrete or continuous. Checks the support, the mean and the shape."""
    samples = np.asarray(samples)
    low, high = law.support()
    assert low <= samples.min() <= samples.max() <= high, f"a sample is outside {low}..{high}"
    assert_mean(samples, law.mean(), law.std())
    edges = np.unique(law.ppf(np.r_[0.001, np.arange(1, BINS) / BINS, 0.999]))
    observed = np.bincount(np.searchsorted(edges, samples), minlength=len(edges) + 1)
    assert_frequencies(observed, np.diff(np.r_[0, law.cdf(edges), 1]))


def assert_poisson(samples, mean):
    if mean == 0:
        assert not np.any(samples), "something happened at a rate of 0"
    else:
        assert_follows(samples, stats.poisson(mean))


def assert_states(samples, law):
    """`samples` is (runs, classes), and `law` maps states to probabilities, as `master_equation` gives."""
    samples = np.asarray(samples).reshape(len(samples), -1)
    states, chances = np.array(list(law)), np.array(list(law.values()))
    # Sorting one number for each run is much quicker than sorting rows.
    shape = np.maximum(states.max(axis=0), samples.max(axis=0)) + 1
    known, seen = np.ravel_multi_index(states.T, shape), np.sort(np.ravel_multi_index(samples.T, shape))
    strays = seen[~np.isin(seen, known[chances > 0])]
    assert not len(strays), f"the state {np.array(np.unravel_index(strays[0], shape))} cannot be reached"
    for column, values in zip(samples.T, states.T, strict=True):
        mean = chances @ values
        if len(samples) * chances[values != values[chances.argmax()]].sum() >= LEAST_EXPECTED:
            assert_mean(column, mean, np.sqrt(chances @ (values - mean) ** 2))
    assert_frequencies(np.searchsorted(seen, known, "right") - np.searchsorted(seen, known), chances)


def assert_frequencies(observed, chances):
    """Pearson's test, with the rarest outcomes pooled."""
    order = np.argsort(chances)
    observed, expected = np.asarray(observed)[order], np.asarray(chances)[order] * np.sum(observed)
    pooled = max(np.sum(expected < LEAST_EXPECTED), np.searchsorted(np.cumsum(expected), LEAST_EXPECTED) + 1)
    observed, expected = (np.r_[counts[:pooled].sum(), counts[pooled:]] for counts in (observed, expected))
    if len(expected) > 1:
        distance = np.sum((observed - expected) ** 2 / expected)
        assert stats.chi2.sf(distance, len(expected) - 1) > FALSE_ALARM, (
            f"chi-square is {distance:.1f} on {len(expected) - 1} degrees of freedom"
        )


def tabulated(chances):
    """The distribution on 0, 1, 2, ... with these probabilities, for `assert_follows`."""
    chances = np.asarray(chances, float)
    assert abs(chances.sum() - 1) < 1e-8, f"the probabilities add up to {chances.sum()}"
    return stats.rv_discrete(values=(np.arange(len(chances)), chances / chances.sum()))
