import numpy as np
import pandas as pd
import pytest

import biota

# Its mean field has a closed form. With one structure and one set of free values, it compiles once.
HERD = """\
# A herd that takes in migrants.
name: herd
doc: Migrants and deaths.
time: {unit: year, year: 1, start: 2000}
parameters:
  arrivals: {value: 10, range: [0, 200]}  # a guess
  death:
    value: 0.1
    range: [0, 2]
species:
  deer: {initial: 50, range: [0, 1000]}
events:
  arrival: {rate: arrivals, effect: deer += 1}
  dying: {rate: death * deer, effect: deer -= 1}
scenarios:
  harsh: {parameters: {death: 0.5}}
"""


class Herd:
    text = HERD
    years = np.arange(2000.0, 2025)
    truth = (40, 0.2, 20.5)
    names = ("arrivals", "death", "initial.deer")

    def __init__(self):
        self.model = biota.loads(HERD)

    @staticmethod
    def curve(years, arrivals, death, start):
        return arrivals / death + (start - arrivals / death) * np.exp(-death * (years - 2000))

    def data(self, deer=None):
        deer = self.curve(self.years, *self.truth) if deer is None else deer
        return pd.DataFrame({"Year": self.years, "Deer": deer})

    def noisy(self, seed=1):
        return self.data(self.curve(self.years, *self.truth) + np.random.default_rng(seed).normal(0, 5, 25))

    def fit(self, data=None, model=None, **options):
        options = {"starts": 8, "seed": 1, "threads": 1} | options
        return (model or self.model).fit(self.data() if data is None else data, **options)


@pytest.fixture(scope="session")
def herd():
    return Herd()
