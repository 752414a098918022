"""The model `isle_royale_packs`: its parts against theory, and its whole against the study's sample runs."""

import numpy as np
import pytest
from scipy import integrate, stats

import biota
from support.statistics import assert_follows, assert_mean, tabulated

FEMALE, MALE = 0, 1
RUNS = 4000
IMMORTAL = {"moose_mortality": 0, "wolf_mortality": 0, "appetite": 0, "wolf_starving": 0}


@pytest.fixture(scope="module")
def model():
    return biota.load("isle_royale_packs")


def simulate(model, times, parameters, *, runs=RUNS, **initial):
    empty = {"moose": 0, "wolves": 0, "pregnant_cows": 0}
    return model.simulate(times=times, runs=runs, seed=1, parameters=parameters, initial=empty | initial)


def herd(cows, bulls):
    moose = np.zeros((16, 2), int)
    moose[3] = cows, bulls
    return moose


def packs(*pairs):
    wolves = np.zeros((12, 2, 3), int)
    wolves[2] = np.transpose(pairs)
    return wolves


def test_calves_come_one_gestation_after_the_rut(model):
    runs = simulate(model, [260 + 231, 290 + 231, 600], IMMORTAL, moose=herd(10, 1))
    calves = runs.classes("moose")[:, :, 0].sum(axis=-1)
    assert not calves[:, 0].any()
    assert np.array_equal(calves[:, 1], calves[:, 2])
    each_cow = [0.2, 0.8 * 0.85, 0.8 * 0.15]
    assert_follows(calves[:, 2], tabulated(np.polynomial.polynomial.polypow(each_cow, 10)))


def test_a_cow_that_dies_takes_her_unborn_calves_with_her(model):
    death, mating = 0.5 / 365, -np.log(0.2) / 30
    calving, _ = integrate.quad(lambda s: mating * np.exp(-mating * s - death * (260 + s + 231)), 0, 30)
    only_adults_die = IMMORTAL | {"moose_mortality": [0] + [0.5] * 15}
    runs = simulate(model, [600], only_adults_die, moose=herd(50, 50))
    for sex in (FEMALE, MALE):
        assert_mean(runs.classes("moose")[:, 0, 0, sex], 50 * calving * 1.15 / 2)
    assert not runs["pregnant_cows"].any()


def test_cows_pregnant_at_the_start_calve_in_the_first_spring(model):
    runs = simulate(model, [141], IMMORTAL, moose=herd(30, 0), pregnant_cows=20)
    assert_follows(runs["moose"][:, 0] - 50, stats.binom(20, 0.15))


def test_only_a_pack_with_a_pair_has_a_litter(model):
    settled = IMMORTAL | {"joining": 0}
    runs = simulate(model, [45 + 63, 60 + 63], settled, wolves=packs((3, 1), (1, 0), (0, 1)))
    pups = runs.classes("wolves")[:, :, 0].sum(axis=2)
    assert not pups[:, 0].any()
    assert not pups[:, 1, 1:].any()
    litters = np.array(model.parameters["litter_sizes"])
    assert_follows(pups[:, 1, 0], tabulated(np.r_[0.25, 0.75 * litters]))


def test_a_spare_adult_joins_a_pack_that_lacks_its_sex(model):
    runs = simulate(model, [365], IMMORTAL, wolves=packs((2, 0), (1, 0), (0, 0)))
    joined = runs.classes("wolves")[:, 0, :, FEMALE, 2].sum(axis=1)
    open_days = 45 + 365 - 125
    assert_follows(joined, stats.bernoulli(1 - np.exp(-2 * 0.1 * open_days / 365)))


def test_wolves_eat_their_fill_and_choose_by_vulnerability(model):
    """With so many moose, the kills hardly change the herd."""
    hunting = IMMORTAL | {"appetite": 6, "capacity": 1e12}
    runs = simulate(model, [200], hunting, moose=10**6, wolves=packs((10, 0), (10, 0), (10, 0)))
    killed = (10**6 - runs.classes("moose")[:, 0]).sum(axis=-1)
    weights = np.array(model.parameters["vulnerability"])
    for age, share in enumerate(weights / weights.sum()):
        assert_mean(killed[:, age], 30 * 6 * 200 / 365 * share)


def test_hunger_thins_moose_past_the_capacity_and_wolves_without_prey(model):
    crowded = simulate(model, [250], IMMORTAL | {"capacity": 20, "moose_starving": 50}, moose=herd(40, 0))
    assert (crowded["moose"] == 20).all()
    unfed = simulate(model, [365], IMMORTAL | {"wolf_starving": 1}, wolves=packs((9, 0), (0, 0), (0, 0)))
    assert_follows(unfed["wolves"][:, 0], stats.binom(9, np.exp(-1)))


def test_fifty_one_years_resemble_the_sample_runs(model):
    """The study's two runs have means of 530 and 1,147 moose, and stay within the ranges below."""
    runs = model.simulate("51y", every="1y", runs=60, seed=1)
    for name, (fewest, most) in {"moose": (349, 2267), "wolves": (10, 58)}.items():
        assert np.mean((fewest <= runs[name]) & (runs[name] <= most)) > 0.9
    means = runs["moose"].mean(axis=1)
    assert means.min() < 700 < 1147 < means.max()
