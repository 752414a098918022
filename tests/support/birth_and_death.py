"""A population whose members give birth and die independently, for which extinction has a closed form."""

import math

BIRTH_AND_DEATH = """
parameters: {birth: 2, death: 1, horizon: 5, risk: 1e-6}
species: {x: 33}
events:
  born: {rate: birth * x, effect: x += 1}
  dies: {rate: death * x, effect: x -= 1}
properties:
  gone: P(eventually(x == 0, 0, horizon))
  lasts: P(always(x > 0, 0, horizon))
  safe: P(eventually(x == 0, 0, horizon)) <= risk
  sure: P(always(x > 0, 0, horizon)) >= 1 - risk
  blind: {value: "P(eventually(x == 0, 0, horizon))", score: 0}
  guided: {value: "P(always(1 if x > 0 else 0, 0, horizon))", score: x}
  either: P(eventually(x == 0, 0, horizon / 2) or not until(x > 0, x > 0, horizon, horizon))
  size: mean(x, horizon)
"""


def extinction(x, birth, death, horizon):
    """Kendall's chance that all x lines have ended by the horizon."""
    growth = math.exp((birth - death) * horizon)
    return (death * (growth - 1) / (birth * growth - death)) ** x
