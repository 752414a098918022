"""Dimensions, list parameters, ageing, and draws in effects and initial values."""

import numpy as np
import pytest
from scipy import linalg, stats

from support.statistics import assert_follows, assert_frequencies, assert_mean, assert_poisson
from support.variants import variant

PATCHES = """
dimensions: {sex: [female, male], patch: 1..3}
parameters:
  flow: [[0, 1, 0.2], [0.1, 0, 0.7], [0.4, 0, 0]]
  hazard: [0.2, 0.6]
  appeal: [1, 0, 3]
species:
  deer: {by: [sex, patch], initial: [[6, 0, 0], [0, 0, 4]]}
  ring: {by: [patch], initial: [1, 0, 0]}
  settlers: {by: [patch], initial: 0}
let:
  does: sum(deer[female, *])
events:
  move:
    for: s in sex, p in patch, q in patch
    when: p != q
    rate: flow[p, q] * deer[s, p]
    effect: deer[s, p] -= 1; deer[s, q] += 1
  death:
    for: s in sex, p in patch
    rate: hazard[s] * deer[s, p]
    effect: deer[s, p] -= 1
  circle:
    for: p in patch
    rate: ring[p]
    effect: ring[p] -= 1; ring[p % size(patch) + 1] += 1
  settle:
    rate: 8
    effect: settlers[categorical(appeal)] += 1
"""


@pytest.mark.parametrize(
    "changes", [{}, {"flow": [[0, 0, 2], [1, 0, 0], [0, 3, 0]], "hazard": [0.5, 0.1], "appeal": [2, 1, 1]}]
)
def test_movement_among_patches(plan, changes):
    model = variant(PATCHES, plan=plan)
    runs = model.simulate(times=[1], runs=100_000, seed=1, parameters=changes)
    flow, hazard, appeal = (np.array((model.parameters | changes)[name]) for name in model.parameters)
    reach = linalg.expm(flow - np.diag(flow.sum(axis=1)))
    for sex, (founders, home) in enumerate([(6, 0), (4, 2)]):
        for patch in range(3):
            chance = reach[home, patch] * np.exp(-hazard[sex])
            assert_follows(runs.classes("deer")[:, 0, sex, patch], stats.binom(founders, chance))
    assert (runs["does"] == runs.classes("deer")[:, :, 0].sum(axis=2)).all()
    assert_frequencies(
        runs.classes("ring")[:, 0].sum(axis=0), stats.poisson.pmf(range(30), 1).reshape(-1, 3).sum(0)
    )
    for arrived, weight in zip(runs.classes("settlers")[:, 0].T, appeal, strict=True):
        assert_poisson(arrived, 8 * weight / appeal.sum())


DRAWS = """
time: {year: 1}
parameters: {founders: 6}
species:
  seeded:
    ages: 2
    initial: poisson(founders)
  litters: 0
  left: 20
  taken: 0
  weather: {continuous: true, initial: 1}
  recruits: 0
  level:
    continuous: true
    signed: true
    initial: normal(-1, 2)
events:
  litter: {rate: 3, effect: litters += poisson(1.5)}
  recruitment: {rate: 4 * weather, effect: recruits += 1}
actions:
  harvest:
    at: 1
    effect:
      - let n = binomial(left, 0.3)
      - left -= n
      - taken += n
  new_year:
    yearly: 0
    effect: weather = gamma(2, 0.5)
"""


@pytest.fixture(scope="module")
def drawn(plan):
    return variant(DRAWS, plan=plan).simulate(times=[0, 2], runs=100_000, seed=2)


def test_each_class_draws_its_own_initial_value(drawn):
    assert_poisson(drawn.classes("seeded")[:, 0, 0], 6)
    assert_poisson(drawn["seeded"][:, 0], 12)
    assert_follows(drawn["level"][:, 0], stats.norm(-1, 2))


def test_random_initial_values_can_be_overridden(plan):
    model = variant(DRAWS, plan=plan)
    runs = model.simulate(0, runs=20_000, seed=3, parameters={"founders": 40}, initial={"level": -2.5})
    assert_poisson(runs["seeded"][:, 0], 80)
    assert (runs["level"] == -2.5).all()
    assert (model.simulate(0, runs=9, initial={"seeded": [3, 4]}).classes("seeded") == [3, 4]).all()


def test_litters_are_compound_poisson(drawn):
    births, sizes = np.arange(60)[:, None], np.arange(100)
    law = stats.poisson.pmf(births[:, 0], 6) @ stats.poisson.pmf(sizes, 1.5 * births)
    assert_mean(drawn["litters"][:, 1], 9)
    assert_frequencies(np.bincount(drawn["litters"][:, 1], minlength=100), law)


def test_a_named_draw_is_made_once(drawn):
    assert_follows(drawn["taken"][:, 1], stats.binom(20, 0.3))
    assert (drawn["left"] + drawn["taken"] == 20).all()


def test_good_and_bad_years_make_recruitment_negative_binomial(drawn):
    assert_follows(drawn["weather"][:, 0], stats.gamma(2, scale=0.5))
    assert_follows(drawn["recruits"][:, 1], stats.nbinom(4, 1 / 3))


AGES = """
time: {year: 10, start: 23}
dimensions: {sex: [female, male]}
parameters: {birthday: 5}
species:
  dying: {ages: 3, ageing: {at: birthday, oldest: die}, initial: [1, 2, 4]}
  staying: {ages: 0..2, ageing: {at: birthday, oldest: stay}, initial: [1, 2, 4]}
  staged: {ages: [calf, adult], by: [sex], ageing: {at: 0, oldest: stay}, initial: [[1, 2], [4, 8]]}
  annual: {ages: 1, ageing: {at: birthday, oldest: die}, initial: 7}
  ageless: {ages: 2, initial: [1, 2]}
  sightings: 0
let: {newborn: "staying[0]", bulls: "staged[adult, male]", day: time_of_year}
events:
  sighting: {rate: dying, effect: sightings += 1}
"""


def test_ageing(plan):
    runs = variant(AGES, plan=plan).simulate(times=[23, 24.999, 25, 30, 35, 45], runs=20_000, seed=4)
    expected = {
        "dying": [[1, 2, 4], [1, 2, 4], [0, 1, 2], [0, 1, 2], [0, 0, 1], [0, 0, 0]],
        "staying": [[1, 2, 4], [1, 2, 4], [0, 1, 6], [0, 1, 6], [0, 0, 7], [0, 0, 7]],
        "staged": [[[1, 2], [4, 8]]] * 3 + [[[0, 0], [5, 10]]] * 3,
        "annual": [[7], [7], [0], [0], [0], [0]],
        "ageless": [1, 2],
        "newborn": [1, 1, 0, 0, 0, 0],
        "bulls": [8, 8, 8, 10, 10, 10],
    }
    for name, classes in expected.items():
        assert (runs.classes(name) == classes).all(), name
    assert runs["day"][0] == pytest.approx([3, 4.999, 5, 0, 5, 5])
    assert_poisson(runs["sightings"][:, -1], 7 * 2 + 3 * 10 + 1 * 10)


def test_there_is_no_ageing_at_the_start(plan):
    runs = variant(AGES, plan=plan).simulate("1y", every="1y", parameters={"birthday": 3})
    assert runs.times.tolist() == [23, 33]
    assert runs.classes("dying")[0].tolist() == [[1, 2, 4], [0, 1, 2]]
