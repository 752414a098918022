"""What Beyer, Harris and Ryan (1979) quote or propose: `dixon_cornwell` and `isle_royale_extended`."""

from math import exp

import numpy as np
import pytest
from scipy import linalg, stats

import biota
from support.statistics import assert_follows, assert_mean, tabulated

RUNS = 4000
FEMALE, MALE = 0, 1
# Plants that never change and never run short, and wolves that neither hunt nor die.
CALM = {
    "growth": 0, "dieback": 0, "appetite": 0, "beaver_appetite": 0,
    "calf_kill": 0, "old_kill": 0, "pup_death": 0, "old_wolf_death": 0, "wolf_starving": 0,
}  # fmt: skip


def test_dixon_cornwell_follows_its_difference_equations():
    b, k1, a, c, k2, f, g, d = 0.38, 20, 9.5e-6, 1.5, 1.6, 1.74e-6, 2, 0.045
    path = [(900, 15)]
    for _ in range(200):
        n, p = path[-1]
        killed = p * k1 * (1 - exp(-a * n**2 * p ** (1 - c)))
        born = p * k2 * (1 - exp(-f * n**2 * p ** (1 - g)))
        path.append((n + b * n - killed, p + born - d * p))
    run = biota.load("dixon_cornwell").simulate(200, every=1)
    assert np.c_[run["moose"][0], run["wolves"][0]] == pytest.approx(np.array(path), rel=1e-10)
    assert path[-1] == pytest.approx((600, 22), rel=0.01)


def test_dixon_cornwell_moose_grow_freely_without_wolves():
    run = biota.load("dixon_cornwell").simulate(5, every=1, initial={"wolves": 0})
    assert run["moose"][0] == pytest.approx(900 * 1.38 ** np.arange(6))
    assert not run["wolves"].any()


@pytest.fixture(scope="module")
def model():
    return biota.load("isle_royale_extended")


def calm(model, until, parameters, *, runs=RUNS, **initial):
    empty = {"moose": 0, "wolves": 0, "beaver": 0, "fox": 0}
    return model.simulate(
        times=[until], runs=runs, seed=1, parameters=CALM | parameters, initial=empty | initial
    )


def one_class(ages, age, females, males):
    classes = np.zeros((ages, 2), int)
    classes[age - 1] = females, males
    return classes


def test_the_start_and_the_shared_numbers_are_those_of_isle_royale(model):
    plain = biota.load("isle_royale")
    ours, theirs = model.simulate(times=[0]), plain.simulate(times=[0])
    for name in ("moose", "wolves"):
        assert np.array_equal(ours.classes(name).sum(axis=-1), theirs.classes(name))
    for name in model.parameters.keys() & plain.parameters.keys():
        assert model.parameters[name] == plain.parameters[name]


def test_moose_follow_a_leslie_matrix(model):
    leslie = np.eye(17, k=-1)
    leslie[0, 2:9] = 0.5  # cows age into classes 4 to 10 just before they calve
    expected = np.linalg.matrix_power(leslie, 8) @ np.full(17, 5)
    moose = calm(model, "8y", {}, moose=5).classes("moose")[:, 0]
    for age, sex in np.ndindex(17, 2):
        assert_mean(moose[:, age, sex], expected[age])


def test_nothing_is_born_without_males(model):
    runs = calm(model, "1y", {}, runs=50, moose=one_class(17, 4, 500, 0), wolves=one_class(9, 4, 5, 0))
    assert (runs["moose"] == 500).all()
    assert (runs["wolves"] == 5).all()


@pytest.mark.parametrize("moose", [100, 400])
def test_pups_follow_the_master_equation_of_the_birth_response(model, moose):
    pups = np.arange(150)
    litters = 5 * 3.2 / 4 * (1 - np.exp(-((moose / (10 + pups) / 25) ** 2)))
    jumps = litters[:, None] * stats.poisson.pmf(pups - pups[:, None] - 1, 3)
    chances = linalg.expm(jumps - np.diag(litters))[0]
    runs = calm(model, 60, {}, runs=20_000, moose=one_class(17, 2, moose, 0), wolves=one_class(9, 4, 5, 5))
    born = runs.classes("wolves")[:, 0, 0]
    assert_follows(born.sum(axis=1), tabulated(chances))
    assert_mean(born[:, FEMALE] - born[:, MALE], 0)


def test_uncrowded_beaver_and_fox_grow_exponentially(model):
    roomy = {"beaver_capacity": 1e12, "fox_capacity": 1e12}
    runs = calm(model, "1y", roomy, wolves=one_class(9, 2, 0, 20), beaver=100, fox=50)
    assert_mean(runs["beaver"][:, 0], 100 * exp(0.4 * 3 - 0.2 - 20 * 215 / 30000))
    assert_mean(runs["fox"][:, 0], 50 * exp(0.4 * 4 - 0.4))


def test_wolves_raise_the_ceiling_on_foxes(model):
    prolific = {"fox_litters": 100, "fox_litter": 1, "fox_death": 0}
    runs = calm(model, "1y", prolific, runs=50, wolves=one_class(9, 2, 0, 20), fox=10)
    assert (runs["fox"] == 60 + 3 * 20).all()
