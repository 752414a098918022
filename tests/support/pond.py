"""A pond that fish enter and leave, and its exact filter, in closed form. It shares no code with Biota."""

import numpy as np
import pandas as pd
from scipy import stats

POND = """
name: pond
parameters:
  arrivals: {value: 6, range: [1, 20]}
  loss: {value: 0.5, range: [0.1, 2]}
  detection: 0.5
  birth: 0
  noise: 2
  start: 4
species:
  fish: poisson(start)
events:
  arrival: {rate: arrivals + birth * fish, effect: fish += 1}
  death: {rate: loss * fish, effect: fish -= 1}
observations:
  netted: binomial(fish, detection)
  seen: poisson(detection * fish)
  shoal: negative_binomial(fish, noise)
  sonar: normal(fish, noise)
  mass: lognormal(log(fish), noise / 4)
"""
COUNTS = np.arange(80)


def table(times, **columns):
    return pd.DataFrame({"t": times, **columns})


def transitions(arrivals, loss, time):
    """From each count (rows) to each: the survivors are binomial, and the newcomers Poisson."""
    staying = np.exp(-loss * time)
    newcomers = stats.poisson.pmf(COUNTS, arrivals * (1 - staying) / loss)
    gains = COUNTS - COUNTS[:, None]
    return stats.binom.pmf(COUNTS, COUNTS[:, None], staying) @ np.where(gains >= 0, newcomers[gains], 0)


def exact_filter(step, chances, start=4):
    """The likelihood and the last law. `chances` has, for each step, that of the data under each count."""
    law = stats.poisson.pmf(COUNTS, start)
    for chance in chances:
        law = law @ step * chance
    return law.sum(), law / law.sum()
