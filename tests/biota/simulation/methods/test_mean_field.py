"""What an effect comes to on average, which is what the method ode follows."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import biota

# Linear in the state, so that the mean field is the mean of the exact method's runs.
LINEAR = biota.loads("""
time: {year: 1}
dimensions: {patch: 1..3}
parameters:
  odds: [1, 2, 5]
  yield: [10, 20, 40]
species:
  litters: 0
  chosen: 0
  either: 0
  placed: {by: [patch], initial: 0}
  gathered: 0
  squared: 0
  nested: 0
  amounts: {continuous: true, signed: true, initial: 0}
  a: 40
  b: 0
  chain: {by: [patch], initial: [8, 0, 0]}
  reset: 30
  drawn: poisson(20)
  tossed: 10 if bernoulli(0.25) else 2
  herd: {ages: 3, ageing: {at: 0.5, oldest: die}, initial: [20, 10, 5]}
  due: 0
  twice: 0
let: {a_and_b: a + b}
events:
  draws:
    rate: 2
    effect:
      - litters += poisson(1.5) + binomial(4, 0.25)
      - chosen += 10 if bernoulli(0.3) else 1
      - either += bernoulli(0.5) or bernoulli(0.2)
      - let k = categorical(odds)
      - placed[k] += k
      - gathered += yield[k]
      - let heads = bernoulli(0.4)
      - squared += heads * heads
      - nested += bernoulli(0.9 if heads else 0.1)
      - amounts += uniform(1, 2) + normal(1, 3) + lognormal(0, 0.5)
      - amounts += exponential(2) + gamma(2, 3) + beta(1, 3)
  thinning:
    rate: 1
    effect: let n = binomial(a, 0.5); a -= n; b += n; twice += a_and_b + a
  passing:
    rate: 1
    effect: chain[p] += chain[p - 1] for p in 2..3
  resetting: {rate: 1, effect: reset = 10}
  calving:
    season: [0.25, 0.75]
    rate: sum(herd[2..3]) * (1 + sin(7 * t))
    effect: due += 1
    later:
      after: 0.3
      effect: due -= 1; herd[1] += poisson(1.2)
  death:
    for: c in 1..3
    rate: 0.2 * c * herd[c]
    effect: herd[c] -= 1
actions:
  hunt:
    at: [1.2]
    effect: let k = categorical(odds); herd[k] -= binomial(herd[k], 0.5)
""")
FADED = 1 - math.exp(-1)


@pytest.mark.parametrize(
    ("name", "mean"),
    [
        ("litters", 4 * 2.5),
        ("chosen", 4 * 3.7),
        ("either", 4 * 0.6),
        ("placed", [4 * 1 / 8, 4 * 4 / 8, 4 * 15 / 8]),
        ("gathered", 4 * 250 / 8),
        ("squared", 4 * 0.4),
        ("nested", 4 * 0.42),
        ("amounts", 4 * (1.5 + 1 + math.exp(0.125) + 2 + 6 + 0.25)),
        ("b", 40 * FADED),
        ("twice", 80 + 40 * FADED),
        ("chain", [8, 16, 32]),
        ("reset", 10 + 20 * math.exp(-2)),
        ("drawn", 20),
        ("tossed", 4),
    ],
)
def test_draws_and_statements_that_read_each_other(name, mean):
    assert_allclose(LINEAR.simulate(2, method="ode").classes(name)[0, -1], mean, rtol=1e-8)


def test_the_mean_field_of_a_linear_model_is_its_mean():
    field = LINEAR.simulate(2, every=0.4, method="ode")
    exact = LINEAR.simulate(2, every=0.4, runs=40_000, seed=1)
    for name in LINEAR.species:
        values = exact.classes(name)
        error = np.abs(values.mean(0) - field.classes(name)[0])
        assert (error <= 4.5 * values.std(0) / 200 + 1e-6).all(), name
