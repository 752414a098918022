"""A birth and death process, and what is known of it in closed form."""

import numpy as np

from support.statistics import FALSE_ALARM

# An interval at this confidence is as safe to test as the assertions of `support.statistics`.
SURE = 1 - FALSE_ALARM

BIRTH_DEATH = """
parameters:
  birth: {value: 1, range: [0.5, 1.5]}
  death: {value: 1.2, range: [0.5, 1.5]}
  toll: 1
  gift: 0
  gift_time: 1
species: {x: 3}
events:
  born: {rate: birth * x, effect: x += 1}
  dies: {rate: death * x, effect: x -= toll}
actions:
  given: {at: gift_time, effect: x += gift}
scenarios:
  mild: {parameters: {death: 0.8}}
"""


def extinct_by(t, birth=1, death=1.2, start=3):
    """Kendall's formula, for birth and death rates that differ."""
    growth = np.exp((birth - death) * np.asarray(t, float))
    return (death * (growth - 1) / (birth * growth - death)) ** start


def holds(estimate, truth):
    return estimate.low <= truth <= estimate.high
