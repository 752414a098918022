"""Networks against closed forms, and against exact simulation."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, stats

import biota
from biota.networks import Network
from support.statistics import MOST_ERRORS, assert_follows, assert_poisson

TOLERANCE = 1e-5


def assert_close(found, expected, tolerance=TOLERANCE):
    found = np.transpose(list(found.values())) if isinstance(found, dict) else found
    assert np.max(np.abs(found - expected) / np.maximum(1, expected)) <= tolerance


def chain(*stays):
    return Network({f"s{i}": {f"s{i + 1}": (1, stay)} for i, stay in enumerate(stays)})


def markov():
    generator = np.array([[-2, 1.5, 0.5], [0.7, -1, 0.3], [0, 0, 0]])
    first, second = stats.expon(scale=0.5), stats.expon()
    moves = {"a": {"b": (0.75, first), "c": (0.25, first)}, "b": {"a": (0.7, second), "c": (0.3, second)}}
    return Network(moves), generator


@pytest.mark.parametrize(("start", "tolerance"), [(0, 1e-3), (1, 1e-5), (2, 1e-5), (0, 1e-7)])
def test_exponential_stays_give_the_matrix_exponential(start, tolerance):
    network, generator = markov()
    times = [3, 0, 0.01, 1]
    found = network.probabilities(times, start=network.nodes[start], tolerance=tolerance)
    assert_close(found, [linalg.expm(generator * time)[start] for time in times], tolerance)


def test_arrivals_at_two_nodes_follow_the_linear_equations():
    network, generator = markov()
    times = [0, 1, 6]

    def slope(t, m):
        return m @ generator + [10 * (1 + math.sin(t)), 4, 0]

    expected = integrate.solve_ivp(slope, (0, 6), [0, 0, 0], t_eval=times, rtol=1e-10, atol=1e-10).y.T
    assert_close(network.means(times, arrivals={"a": lambda t: 10 * (1 + math.sin(t)), "b": 4}), expected)


@pytest.mark.parametrize(
    "stay",
    [stats.gamma(0.2), stats.weibull_min(0.5), stats.lognorm(1), stats.uniform(1, 1), stats.pareto(0.8)],
    ids=lambda stay: stay.dist.name,
)
def test_infinitely_many_servers(stay):
    times = [1, 2, 7]
    expected = [30 * integrate.quad(stay.sf, 0, time, points=[1, min(2, time)])[0] for time in times]
    assert_close(chain(stay).means(times, arrivals={"s0": 30})["s0"], expected)


def test_densities_that_are_infinite_at_zero_add_their_shapes():
    times = np.array([1e-9, 0.5, 3])
    found = chain(stats.gamma(0.2), stats.gamma(0.3), stats.gamma(0.5)).probabilities(times, start="s0")
    passed = [1 + 0 * times, *(stats.gamma.cdf(times, shape) for shape in (0.2, 0.5, 1)), 0 * times]
    assert_close(found, -np.diff(passed, axis=0).T)


def test_a_loop_of_fixed_times_jumps_at_the_right_instants():
    network = Network({"a": {"b": (1, 0.1)}, "b": {"a": (0.5, 0.2), "c": (0.5, 0)}})
    found = network.probabilities([0, 0.1 - 1e-9, 0.1, 0.3 - 1e-9, 0.3, 0.9], start="a")
    assert_close(found["a"], [1, 1, 0, 0, 0.5, 0.125], 1e-14)
    assert_close(found["b"], [0, 0, 0.5, 0.5, 0, 0], 1e-14)


def test_fixed_times_shift_random_ones_without_blurring_the_corner():
    times = np.array([2, 2 + 1e-6, 3, 3.5, 6])
    found = chain(2, stats.gamma(0.3), 1, stats.gamma(2)).probabilities(times, start="s0")
    assert_close(found["s1"], stats.gamma.sf(times - 2, 0.3))
    assert_close(found["s3"], stats.gamma.cdf(times - 3, 0.3) - stats.gamma.cdf(times - 3, 2.3))


def test_a_discrete_stay_is_a_choice_of_fixed_times():
    times = np.array([0, 2.5, 3, 9])
    found = chain(stats.poisson(2), stats.poisson(1)).probabilities(times, start="s0")
    assert_close(found["s2"], stats.poisson.cdf(times, 3), 1e-10)


def test_a_breeding_season_is_followed_to_its_edges():
    times = np.array([0.25, 1, 2.1, 2.25])
    found = chain(stats.expon(), 0.5).means(times, arrivals={"s0": lambda t: 400.0 * (t % 1 < 0.25)})
    opened = times[:, None] - np.arange(3)
    expected = 400 * (np.exp(-(opened - 0.25).clip(0)) - np.exp(-opened.clip(0))).sum(axis=1)
    assert_close(found["s0"], expected)


def test_a_narrow_pulse_is_not_missed():
    found = chain(stats.expon(scale=20)).means(
        100, arrivals={"s0": lambda t: 50 * stats.norm.pdf(t, 70, 0.01)}
    )
    assert_allclose(found["s0"], 50 * np.exp(-30 / 20 + (0.01 / 20) ** 2 / 2), rtol=TOLERANCE)


def test_what_no_grid_resolves_is_refused(monkeypatch):
    monkeypatch.setattr("biota._networks.occupancy.MOST_CELLS", 2**13)
    nearly_fixed = stats.uniform(1, 1e-9)
    with pytest.raises(biota.BiotaError, match="at time 2 is not within 1e-05"):
        chain(nearly_fixed, nearly_fixed).probabilities(2, start="s0")


def test_a_loop_that_takes_no_time_is_refused(monkeypatch):
    monkeypatch.setattr("biota._networks.fixed_paths.MOST_SUMS", 100)
    with pytest.raises(biota.BiotaError, match="loop that takes no time"):
        Network({"a": {"a": (1, 0)}}).probabilities(1, start="a")


# `later` cannot start another, so each stay begins with an event a billionth of a time unit after the last.
SIMULATED = """
parameters: {inflow: 3}
species: {young: 0, adult: 0, dead: 0, new_young: 0, new_adult: 0}
events:
  arrival: {rate: inflow * (1 + sin(t)), effect: new_young += 1}
  young_starts:
    rate: 1e9 * new_young
    effect: new_young -= 1; young += 1; let grows = bernoulli(0.7)
    later:
      after: 1.5 if grows else gamma(0.5, 2)
      effect: young -= 1; new_adult += grows; dead += 1 - grows
  adult_starts:
    rate: 1e9 * new_adult
    effect: new_adult -= 1; adult += 1; let returns = bernoulli(0.4)
    later:
      after: uniform(0.5, 1) if returns else lognormal(0, 0.8)
      effect: adult -= 1; new_young += returns; dead += 1 - returns
"""


def test_a_network_with_a_loop_agrees_with_its_exact_simulation():
    young = {"adult": (0.7, 1.5), "dead": (0.3, stats.gamma(0.5, scale=2))}
    adult = {"young": (0.4, stats.uniform(0.5, 0.5)), "dead": (0.6, stats.lognorm(0.8))}
    network, model, times = Network({"young": young, "adult": adult}), biota.loads(SIMULATED), [2.2, 7]
    runs = model.simulate(times=times, runs=20_000, seed=1, threads=1)
    for node, means in network.means(times, arrivals={"young": lambda t: 3 * (1 + np.sin(t))}).items():
        for counts, mean in zip(runs[node].T, means, strict=True):
            assert_poisson(counts, mean)
    assert abs(np.corrcoef(runs["young"][:, 1], runs["adult"][:, 1])[0, 1]) < MOST_ERRORS / 20_000**0.5

    cohort = {"parameters": {"inflow": 0}, "initial": {"new_young": 20}}
    runs = model.simulate(times=times, runs=10_000, seed=2, threads=1, **cohort)
    for node, chances in network.probabilities(times, start="young").items():
        for counts, chance in zip(runs[node].T, chances, strict=True):
            assert_follows(counts, stats.binom(20, chance))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Network({}), "a network is a mapping"),
        (lambda: Network({"a": {"b": stats.expon()}}), "from 'a' to 'b' must be a pair"),
        (lambda: Network({"a": {"b": (0.5, 1), "c": (0.4, 1)}}), "from 'a' add up to 0.9"),
        (lambda: chain(-1), "finite number from 0 up"),
        (lambda: chain(stats.gamma), "one frozen SciPy"),
        (lambda: chain(stats.norm(5)), "can be negative"),
        (lambda: chain(stats.gamma(-1)), "SciPy does not accept"),
        (lambda: chain(*[1] * 100), "101 nodes"),
        (lambda: chain(1).probabilities(1, start="x"), "no node 'x'; the nodes are 's0', 's1'"),
        (lambda: chain(1).probabilities([1, -1], start="s0"), "times must be"),
        (lambda: chain(1).probabilities(1, start="s0", tolerance=0), "tolerance must be"),
        (lambda: chain(1).means(1, arrivals=5), "arrivals must be a mapping"),
        (lambda: chain(1).means(1, arrivals={"s0": -5}), "at 's0' must be a finite number"),
        (lambda: chain(1).means(2, arrivals={"s0": np.cos}), r"is -\S+ at time 1.570"),
    ],
)
def test_a_mistake_is_explained(mistake, message):
    with pytest.raises(biota.BiotaError, match=message):
        mistake()
