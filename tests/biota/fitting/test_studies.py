"""Windows, forecasts, changing parameters, forcing and ranking."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import biota
from biota._fitting.draft import Draft
from biota._fitting.forcing import with_own_parameters
from biota._fitting.free import choose_free


def with_a_harsh_turn(herd, year=2012):
    before = herd.curve(herd.years, *herd.truth)
    after = herd.curve(herd.years - year + 2000, 40, 0.4, herd.curve(year, *herd.truth))
    return np.where(herd.years < year, before, after)


def test_a_later_window_has_its_own_start_only_if_that_is_free(herd):
    fit = herd.fit(window=(2005, 2015))
    assert fit.times.tolist() == list(range(2005, 2016))
    assert fit.parameters["initial.deer"] == pytest.approx(herd.curve(2005, *herd.truth))
    assert fit.model._definition.clock.start == 2005
    held = herd.fit(window=(2005, None), free=["arrivals", "death"], initial={"deer": 20})
    assert held.model._definition.clock.start == 2000
    assert held.parameters == pytest.approx({"arrivals": 40, "death": 0.2}, rel=0.01)


def test_calendar_years_line_up_with_a_model_in_days(herd):
    model = biota.loads(herd.text.replace("{unit: year, year: 1, start: 2000}", "{unit: day, year: 365}"))
    expected = dict(zip(herd.names, (40 / 365, 0.2 / 365, 20.5), strict=True))
    assert herd.fit(model=model, starts=32).parameters == pytest.approx(expected, rel=1e-5)
    later = herd.fit(model=model, starts=32, window=(2003, 2020), origin=2000)
    assert later.parameters == pytest.approx(expected, rel=1e-5)


def test_a_forecast_is_the_prediction_interval_of_nonlinear_regression(herd):
    data = herd.noisy()
    forecast = herd.fit(data, window=(2000, 2014)).forecast(2026.5)
    assert forecast.times.tolist() == [*range(2015, 2027), 2026.5]
    best, covariance = optimize.curve_fit(herd.curve, herd.years[:15], data["Deer"][:15], herd.truth)
    scatter = np.sum((herd.curve(herd.years[:15], *best) - data["Deer"][:15]) ** 2) / 12
    slopes = optimize.approx_fprime(best, lambda point: herd.curve(forecast.times, *point))
    half = stats.t(12).ppf(0.975) * np.sqrt((slopes @ covariance @ slopes.T).diagonal() + scatter)
    assert forecast.low["deer"] == pytest.approx(herd.curve(forecast.times, *best) - half, rel=1e-4)
    assert forecast.high["deer"] == pytest.approx(herd.curve(forecast.times, *best) + half, rel=1e-4)
    assert forecast.leaves == {"deer": None}


def test_the_data_leave_a_forecast_at_a_lasting_change_and_not_at_one_odd_year(herd):
    deer = with_a_harsh_turn(herd, 2018) + np.random.default_rng(1).normal(0, 2, 25)
    deer[15] += 50
    assert herd.fit(herd.data(deer), window=(2000, 2013)).forecast().leaves == {"deer": 2019}


def test_a_parameter_that_changes_is_recovered_and_ranks_first(herd):
    data = herd.data(with_a_harsh_turn(herd))
    changing, steady = herd.fit(data, changes={"death": 2012}), herd.fit(data)
    expected = {"arrivals": 40, "death_before_2012": 0.2, "death_from_2012": 0.4, "initial.deer": 20.5}
    assert changing.parameters == pytest.approx(expected, rel=1e-5)
    assert changing.model.simulate(times=herd.years, method="ode")["deer"][0] == pytest.approx(
        data["Deer"], rel=1e-5
    )
    harsh = changing.model.simulate(times=[2024], method="ode", scenario="harsh")
    assert harsh["deer"].item() == pytest.approx(herd.curve(2024, 40, 0.5, 20.5), rel=1e-5)
    ranking = biota.rank_fits([steady, changing])
    assert ranking.fits == (changing, steady)
    assert ranking.delta_aic == (0, steady.aic - changing.aic)
    assert ranking.weights == pytest.approx((1, 0))


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"window": (2000, 2020)}, "different observations"),
        ({"errors": "lognormal"}, "errors are normal and lognormal"),
        ({"weights": {"deer": 3}}, "weights differ"),
    ],
)
def test_unlike_fits_are_not_ranked(herd, options, why):
    with pytest.raises(biota.BiotaError, match=why):
        biota.rank_fits([herd.fit(starts=1), herd.fit(starts=1, **options)])


PAIR = """
parameters: {k: {value: 1, range: [0, 5]}}
species: {x: {continuous: true, initial: 1}, y: {continuous: true, initial: 1}}
let: {pull: k / 10}
"""


def test_forced_equations_read_the_data_as_straight_lines_and_own_their_parameters():
    """Each slope is a multiple of the other's data, so the trapezium rule gives the curve."""
    t = np.array([0, 1, 2, 4, 5, 7.0])
    data = pd.DataFrame({"t": t, "x": [1, 3, np.nan, 4, 9, 8], "y": [1, 2, 6, 3, 5, 0]})
    fit = biota.loads(PAIR + "derivatives: {x: pull * y, y: pull * x}").fit(
        data, forced=True, starts=2, seed=1
    )
    for name, other, parameter in (("x", "y", "k"), ("y", "x", "k_y")):
        filled = np.interp(t, *data[["t", other]].dropna().to_numpy().T)
        area = np.append(0, np.cumsum(np.diff(t) * (filled[1:] + filled[:-1]) / 2)) / 10
        best = np.nansum(area * (data[name] - 1)) / np.sum(area[data[name].notna()] ** 2)
        assert fit.parameters[parameter] == pytest.approx(best)
        assert fit.predicted[name] == pytest.approx(1 + best * area)
    assert "y: pull_y * x" in fit.model._definition.text
    assert fit.model.parameters == fit.parameters


def test_an_event_that_moves_both_species_keeps_one_parameter():
    model = biota.loads(PAIR + "events: {turn: {rate: pull * x * y, effect: x -= 1; y += 1}}")._definition
    draft, notes = with_own_parameters(Draft(model, choose_free(model, None, None)), ["x", "y"])
    assert [value.name for value in draft.free] == ["k"]
    assert "fitted together" in notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": ["deth"]}, "did you mean 'death'"),
        ({"free": "death"}, "list of names"),
        ({"free": []}, "nothing is free"),
        ({"free": ["deer", "initial.deer"]}, "twice"),
        ({"free": ["death[1]"]}, "it is one number"),
        ({"free": ["death"], "ranges": {"arrivals": (0, 1)}}, "is not free"),
        ({"ranges": {"death": (1, 0)}}, "the smaller first"),
        ({"ranges": {"initial.deer": (-1, 5)}}, "cannot be negative"),
        ({"window": (1900, 1910)}, "they run from 2000 to 2024"),
        ({"window": (2010, 2005)}, "a first and a last"),
        ({"window": (2000, 2002)}, "3 free values cannot be fitted to 3 observations"),
        ({"origin": 2003}, "2000 is before the model starts, at 2003"),
        ({"series": ["elk"]}, "no species or let 'elk'"),
        ({"errors": "poisson"}, "whole counts, but 'deer' is 20.5 at 2000"),
        ({"errors": "cauchy"}, "one of normal"),
        ({"weights": {"deer": 0}}, "above 0"),
        ({"weights": {"elk": 1}}, "is not fitted"),
        ({"forced": True}, "two observed species"),
        ({"changes": {"death": 2030}}, "2000 and 2024"),
        ({"changes": {"deer": 2010}}, "only a parameter"),
        ({"starts": 0}, "starts must be"),
    ],
)
def test_bad_options_are_explained(herd, options, message):
    with pytest.raises(biota.BiotaError, match=message):
        herd.fit(**options)


@pytest.mark.parametrize(("value", "errors"), [(1e200, "normal"), (0, "lognormal"), (-1, "poisson")])
def test_a_value_that_the_errors_cannot_take_is_named(herd, value, errors):
    with pytest.raises(biota.DataError, match=r"but 'deer' is \S+ at 2003"):
        herd.fit(herd.data(np.where(herd.years == 2003, value, 5)), errors=errors)
