"""Particle MCMC and its forecasts, against an exact posterior on a grid."""

import numpy as np
import pytest
from scipy import signal, stats

import biota
from biota._inference.diagnostics import effective_size, least_effective_size, split_r_hat
from support.pond import COUNTS, POND, exact_filter, table, transitions
from support.statistics import MOST_ERRORS

NETTED = [4, 6, 3, 14]  # the last is high, so a forecast that forgot the state would show
QUICK = {"draws": 10, "warmup": 10, "chains": 2, "seed": 1}


@pytest.fixture(scope="module")
def posterior(pond):
    data = table([1, 2, 3, 4, 5, 6, 7], netted=[*NETTED, 9, 70, 80])
    return pond.infer(
        data,
        window=(None, 4),
        priors={"loss": "log-uniform"},
        chains=32,
        draws=300,
        warmup=100,
        seed=1,
        threads=1,
    )


@pytest.fixture(scope="module")
def exact():
    """Midpoints of equal shares of the priors: their values, weights, and laws of the count at t = 5."""
    shares = (np.arange(20) + 0.5) / 20
    arrivals, loss = (axis.ravel() for axis in np.meshgrid(1 + 19 * shares, 0.1 * 20**shares))
    chances = [stats.binom.pmf(seen, COUNTS, 0.5) for seen in NETTED]
    steps = [transitions(a, b, 1) for a, b in zip(arrivals, loss, strict=True)]
    weights, laws = zip(*(exact_filter(step, chances) for step in steps), strict=True)
    ahead = np.array([law @ step for law, step in zip(laws, steps, strict=True)])
    return {"arrivals": arrivals, "loss": loss}, np.array(weights) / sum(weights), ahead


def assert_chains_mean(draws, expected):
    """The error comes from the chains' own means, which are independent."""
    means = draws.mean(axis=1)
    assert abs(means.mean() - expected) < MOST_ERRORS * stats.sem(means)


def test_the_posterior_is_the_exact_one(posterior, exact):
    grid, weights, _ = exact
    assert posterior.converged
    centred = {}
    for name, values in grid.items():
        mean = weights @ values
        centred[name] = posterior.draws[name] - mean, values - mean
        assert_chains_mean(posterior.draws[name], mean)
    for a, b in [("arrivals", "arrivals"), ("loss", "loss"), ("arrivals", "loss")]:
        assert_chains_mean(centred[a][0] * centred[b][0], weights @ (centred[a][1] * centred[b][1]))


def test_the_priors_are_labelled_and_the_particles_chosen(posterior):
    assert "assumed prior of arrivals: uniform on 1 to 20" in repr(posterior)
    assert "assumed prior of loss: log-uniform on 0.1 to 2" in repr(posterior)
    assert posterior.details["particles"] < 100
    assert 0 < posterior.details["log_likelihood_variance"] < 3
    assert 0.1 < posterior.acceptance < 0.5


def test_a_forecast_carries_the_values_and_the_last_state_together(posterior, exact):
    _, weights, ahead = exact
    law, forecast = weights @ ahead, posterior.forecast()
    fish = forecast.runs["fish"][:, 0].reshape(-1, 32).T
    assert_chains_mean(fish, law @ COUNTS)
    assert_chains_mean((fish - law @ COUNTS) ** 2, law @ (COUNTS - law @ COUNTS) ** 2)
    seen = np.cumsum(law @ stats.binom.pmf(COUNTS, COUNTS[:, None], 0.5))
    band = [side["netted"][0] for side in (forecast.low, forecast.predicted, forecast.high)]
    assert band == pytest.approx(np.searchsorted(seen, [0.025, 0.5, 0.975]), abs=1)
    assert forecast.leaves == {"netted": 6}
    assert posterior.forecast(9).times.tolist() == [5, 6, 7, 8, 9]


def test_each_run_of_a_forecast_has_the_state_that_goes_with_its_values():
    still = biota.loads(POND.replace("range: [1, 20]", "range: [0, 20]").replace("[0.1, 2]", "[0, 2]"))
    found = still.infer(
        table([1], seen=[20]), free=["fish"], ranges={"fish": (0, 99)}, parameters={"arrivals": 0, "loss": 0},
        draws=20, seed=1,
    )  # fmt: skip
    ahead = found.forecast(2)
    assert len(set(ahead.draws["initial.fish"])) > 5
    assert np.array_equal(ahead.runs["fish"][:, 0], ahead.draws["initial.fish"])


def test_a_posterior_against_the_end_of_a_range_is_pointed_out(pond):
    found = pond.infer(table([1, 2], seen=[20, 30]), ranges={"arrivals": (1, 10)}, draws=40, seed=1)
    assert any("at an end of the range" in note and "arrivals" in note for note in found.notes)


def test_known_values_are_recovered_from_simulated_data(pond):
    truth = {"arrivals": 14, "initial.fish": 90}
    times = np.arange(1, 11)
    fish = pond.simulate(times=times, parameters={"arrivals": 14}, initial={"fish": 90}, seed=1)["fish"][0]
    data = table(times, sonar=np.random.default_rng(1).normal(fish, 2))
    found = pond.infer(
        data, free=list(truth), ranges={"initial.fish": (0, 300), "arrivals": (0, 60)}, draws=100, warmup=100,
        particles=50, seed=1, threads=1,
    )  # fmt: skip
    for (name, value), widest in zip(truth.items(), [10, 45], strict=True):
        low, high = np.quantile(found.draws[name], [0.001, 0.999])
        assert low < value < high
        assert np.ptp(found.intervals[name]) < widest
    assert (found.draws["initial.fish"] % 1 == 0).all()


def test_each_whole_number_in_a_range_is_as_likely_as_the_others(pond):
    """With nothing detected the data say nothing, and the posterior is the prior."""
    found = pond.infer(
        table([0], netted=[0]), free=["fish"], ranges={"fish": (1.5, 4)}, parameters={"detection": 0},
        particles=1, chains=32, draws=150, warmup=60, seed=1,
    )  # fmt: skip
    for count in (2, 3, 4):
        assert_chains_mean(found.draws["initial.fish"] == count, 1 / 3)
    assert "hardly narrower than its assumed prior: 'initial.fish'" in found.notes


def test_exploding_values_are_counted_and_left_out_alike_on_any_threads(pond, netted):
    options = {"free": ["birth"], "ranges": {"birth": (0, 8)}, "max_events": 2000, **QUICK}
    one, several = (pond.infer(netted, threads=threads, **options) for threads in (1, 3))
    assert np.array_equal(one.draws["birth"], several.draws["birth"])
    assert repr(one) == repr(several)
    assert one.faults > 10
    assert one.draws["birth"].max() < 2
    assert any(f"{one.faults} of" in note and "event limit of 2,000" in note for note in one.notes)


def test_short_chains_are_not_called_converged(pond, netted):
    shares = []
    found = pond.infer(netted, progress=shares.append, **QUICK)
    assert not found.converged
    assert "NOT CONVERGED" in repr(found)
    assert "NOT CONVERGED" in found.plot().get_suptitle()
    assert shares == pytest.approx(np.arange(1, 21) / 20)


def test_too_few_particles_are_pointed_out(pond, netted):
    assert any("so chains stick" in note for note in pond.infer(netted, particles=1, **QUICK).notes)


def test_data_that_no_values_can_give_stop_the_fit(pond):
    with pytest.raises(biota.SimulationError, match=r"zero at each of 64 starting points.*netted = 900 at 2"):
        pond.infer(table([1, 2], netted=[1, 900]), **QUICK)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sampler": "tau"}, "method chooses"),
        ({"method": "abc"}, "method must be one of"),
        ({"runs": 5}, "runs is for the sampler abc"),
        ({"free": ["noise"]}, "a prior needs a range with two ends, and there is none for noise"),
        ({"priors": {"noise": "log-uniform"}}, "is not free"),
        ({"priors": {"loss": "loguniform"}}, "did you mean 'log-uniform'"),
        ({"priors": ["loss"]}, "must be a mapping"),
        ({"priors": {"loss": "log-uniform"}, "ranges": {"loss": (0, 1)}}, "needs a range above 0"),
        ({"ranges": {"fish": (1.2, 2.5)}}, "two whole numbers"),
        ({"series": ["neted"]}, "did you mean 'netted'"),
        ({"particles": 10**9}, "too many"),
        ({"draws": 2}, "draws must be"),
    ],
)
def test_bad_options_are_refused_by_name(pond, netted, options, words):
    with pytest.raises(biota.BiotaError, match=words):
        pond.infer(netted, **options)


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_the_effective_size_of_an_autoregression_is_the_known_one(memory):
    draws = signal.lfilter([1], [1, -memory], np.random.default_rng(1).normal(size=(4, 20_000)))
    assert effective_size(draws) == pytest.approx(draws.size * (1 - memory) / (1 + memory), rel=0.12)
    assert split_r_hat(draws) < 1.005


def test_a_tail_that_is_seldom_visited_lowers_the_effective_size():
    draws = np.random.default_rng(1).normal(size=(4, 2000))
    assert least_effective_size(draws) > 6000
    draws[:, 500:550] = draws[:, 1500:1550] = 5 + draws[:, :50]
    assert least_effective_size(draws) < 200 < effective_size(draws) / 2


def test_r_hat_sees_chains_that_are_apart_drifting_unequally_wide_or_stuck():
    draws = np.random.default_rng(1).normal(size=(4, 2000))
    last = np.array([0, 0, 0, 1])[:, None]
    assert split_r_hat(draws + last) == pytest.approx(
        np.sqrt(1 + np.var([0] * 6 + [1] * 2, ddof=1)), abs=0.02
    )
    for bad in (draws + np.linspace(0, 2, 2000), draws * (1 + 3 * last), 0 * draws + last, 0 * draws):
        assert not split_r_hat(bad) <= 1.05
    assert effective_size(0 * draws) == 0
