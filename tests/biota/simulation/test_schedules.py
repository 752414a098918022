"""Scheduled actions and seasons, and the order of things at one instant."""

import numpy as np
import pytest

import biota
from support.statistics import assert_poisson
from support.variants import variant

SCHEDULES = """
time: {year: 10, start: START}
parameters: {dates: [0, 12], day: 4, step: 3, first: 2, gap: 5, last: 12, season: [8, 2]}
species: {dated: 0, annual: 0, regular: 0, bounded: 0, arrivals: 0}
events:
  arrival: {season: season, rate: 2, effect: arrivals += 1}
actions:
  on_dates: {at: dates, effect: dated += 1}
  each_year: {yearly: day, effect: annual += 1}
  regularly: {every: step, effect: regular += 1}
  for_a_while: {every: gap, from: first, until: last, effect: bounded += 1}
"""


def schedules(plan, start=0):
    return variant(SCHEDULES.replace("START", str(start)), plan=plan)


def firings(runs, name):
    return np.repeat(runs.times, np.diff(runs[name][0], prepend=0)).tolist()


@pytest.mark.parametrize(
    ("name", "parameters", "times"),
    [
        ("dated", {}, [0, 12]),
        ("dated", {"dates": [24, 7]}, [7, 24]),
        ("dated", {"dates": [5, 5]}, [5, 5]),
        ("dated", {"dates": [-1, 24.001]}, []),
        ("annual", {}, [4, 14, 24]),
        ("annual", {"day": 0}, [0, 10, 20]),
        ("regular", {"step": 8}, [8, 16, 24]),
        ("regular", {"step": 1e300}, []),
        ("bounded", {}, [2, 7, 12]),
        ("bounded", {"first": -7, "last": 1e300}, [3, 8, 13, 18, 23]),
        ("bounded", {"first": 13}, []),
        ("bounded", {"first": 1e300, "gap": 1e-300}, []),
        ("bounded", {"first": 20, "last": 20, "gap": 1e-7}, [20]),
    ],
)
def test_when_an_action_happens(plan, name, parameters, times):
    assert firings(schedules(plan).simulate(24, every=1, parameters=parameters), name) == times


@pytest.mark.parametrize("step", [0.1, 0.3, 0.7, 1 / 3, 0.01])
@pytest.mark.parametrize("start", [0, -2.1])
def test_fractional_steps_meet_the_grid(step, start):
    runs = schedules("lanes", start).simulate(start + 700 * step, every=step, parameters={"step": step})
    assert runs["regular"][0].tolist() == list(range(701))


@pytest.mark.parametrize(("first", "gap"), [(-0.9, 0.3), (-0.3, 0.1), (-700.7, 0.7), (-1, 1 / 3)])
def test_a_schedule_from_before_the_start_can_meet_it(first, gap):
    runs = schedules("lanes").simulate(3 * gap, every=gap, parameters={"first": first, "gap": gap})
    assert runs["bounded"][0].tolist() == [1, 2, 3, 4]


def test_until_includes_a_time_that_rounding_carries_past_it():
    runs = schedules("lanes").simulate(1, parameters={"first": 0, "gap": 0.1, "last": 0.3})
    assert runs["bounded"][0, -1] == 4


def test_records_that_differ_by_rounding_both_see_an_action():
    runs = schedules("lanes").simulate(times=[0.3, 0.1 + 0.2], parameters={"dates": [0.3, 9]})
    assert runs["dated"][0].tolist() == [1, 1]


def test_too_long_a_calendar_is_refused():
    for step in (1e-9, 1e-320):
        with pytest.raises(biota.BiotaError, match=r"'regularly' would happen too often.*10,000,000"):
            schedules("lanes").simulate(100, parameters={"step": step})


@pytest.mark.parametrize(
    ("season", "days_open"),
    [
        ([8, 2], [1, 1, 3, 1]),
        ([0, 10], [1, 4, 6, 4]),
        ([0, 5], [1, 4, 1, 4]),
        ([5, 10], [0, 0, 5, 0]),
        ([5, 0], [0, 0, 5, 0]),
        ([10, 5], [1, 4, 1, 4]),
        ([0.3, 0.1 + 0.2], [0, 0, 0, 0]),
    ],
)
def test_a_season(plan, season, days_open):
    runs = schedules(plan).simulate(times=[1, 5, 11, 15], runs=10_000, seed=1, parameters={"season": season})
    for arrived, days in zip(np.diff(runs["arrivals"], prepend=0).T, days_open, strict=True):
        assert_poisson(arrived, 2 * days)


@pytest.mark.parametrize(
    ("season", "days_open"), [([7, 9], 1.1), ([7.9, 9], 1.1), ([2, 7.9], 0), ([9, 8], 1.1)]
)
def test_a_run_may_start_within_a_season_or_at_either_end(season, days_open):
    runs = schedules("lanes", -2.1).simulate(times=[0], runs=10_000, seed=2, parameters={"season": season})
    assert_poisson(runs["arrivals"][:, 0], 2 * days_open)


ONE_INSTANT = """
time: {year: 10}
species:
  herd: {ages: 2, ageing: {at: 5, oldest: stay}, initial: [3, 0]}
  digits: 0
  skipped: 0
actions:
  first: {at: 5, effect: "digits = 10 * digits + herd[2]; herd[1] += 1"}
  second: {trigger: "herd[2] > 0", effect: digits = 10 * digits + 4}
  third: {yearly: 5, effect: digits = 10 * digits + 5}
  fourth: {trigger: t >= 5, effect: digits = 10 * digits + 6}
  fifth: {every: 5, effect: digits = 10 * digits + 7}
  unmet: {at: 5, when: digits == 0, effect: skipped += 1}
"""


def test_ageing_then_actions_in_file_order_then_recording(plan):
    runs = variant(ONE_INSTANT, plan=plan).simulate(times=[4.999, 5, 6], runs=9)
    assert (runs["digits"] == [0, 34567, 34567]).all()
    assert (runs.classes("herd")[:, 1] == [1, 3]).all()
    assert not runs["skipped"].any()
    assert not runs.events.any()
