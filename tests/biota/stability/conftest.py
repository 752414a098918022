"""Each model serves many tests, as a change of parameters needs no compile."""

import pytest

import biota

ONE_SPECIES = """
parameters: {r: 0, K: 100, allee: 20, take: 0, p: [0, 0, 0], kink: 0, cliff: 0, gated: 0, fading: 0}
species:
  x: {continuous: true, initial: 10}
derivatives:
  x: >-
    r * x * (x / allee - 1) * (1 - x / K) - take + p[1] + p[2] * x + p[3] * x^2 + fading * exp(-x)
    + kink * min(1 - x, 3 - 3 * x) + cliff * (1 if x < 2 else -1) - (gated * x if x > 0 else 0)
"""

EPIDEMIC = """
time: {unit: day}
parameters: {contact: 0.0005, recovery: 0.1, waning: 0, leak: 0, counted: 0}
species: {S: 990, I: 10, R: 0, cases: 0}
events:
  infected: {rate: contact * S * I, effect: S -= 1; I += 1; cases += counted}
  recovered: {rate: recovery * I, effect: I -= 1; R += 1}
  waned: {rate: waning * R, effect: R -= 1; S += 1}
  left: {rate: leak * R, effect: R -= 1}
"""

PATCHES = """
dimensions: {patch: 1..3}
parameters: {move: [1, 2, 4], arrive: 0}
species:
  deer: {by: [patch], initial: [poisson(40), 20, 10]}
  weather: {continuous: true, initial: -2}
events:
  moved:
    for: p in patch
    rate: move[p] * deer[p]
    effect: deer[p] -= 1; deer[p % 3 + 1] += 1
  arrived: {rate: arrive * (100 - deer), effect: "deer[1] += 1"}
"""

RICKER = """
time: {unit: year, year: 1}
parameters: {r: 1.5, death: 0.4, K: 100}
species:
  x: {continuous: true, initial: 30}
events:
  dies: {season: [0.25, 0.75], rate: 2 * death * x, effect: x -= 1}
actions:
  breed: {yearly: 0, effect: x = x * exp(r - x / K)}
"""


@pytest.fixture(scope="session")
def one_species():
    return biota.loads(ONE_SPECIES)


@pytest.fixture(scope="session")
def epidemic():
    return biota.loads(EPIDEMIC)


@pytest.fixture(scope="session")
def patches():
    return biota.loads(PATCHES)


@pytest.fixture(scope="session")
def ricker():
    return biota.loads(RICKER)


@pytest.fixture(scope="session")
def watt():
    return biota.load("watt")
