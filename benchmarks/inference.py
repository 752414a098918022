"""Whether the intervals of `biota infer` cover the truth as often as they claim.

Each trial draws values from the priors, simulates a table from them and fits it. A right posterior then holds
the truth in 50% of its central 50% intervals and in 95% of its 95% ones, and the truth's rank is uniform.

python benchmarks/inference.py pmcmc 100
python benchmarks/inference.py abc 40
"""

import argparse
import time

import numpy as np
import pandas as pd
from scipy import stats

import biota

HERD = """
parameters:
  birth: {value: 0.6, range: [0.3, 1.5]}
  capacity: {value: 50, range: [20, 100]}
species: {deer: poisson(12)}
events:
  birth: {rate: birth * deer, effect: deer += 1}
  death:
    rate: (0.2 + (birth - 0.2) * deer / capacity) * deer
    effect: deer -= 1
observations:
  counted: poisson(0.8 * deer)
"""
TIMES = [1, 2, 4, 6, 9]
RUNS = 16


def trial(model: biota.Model, sampler: str, seed: int) -> tuple[dict[str, float], biota.Posterior]:
    """The share of the posterior below each true value."""
    random = np.random.default_rng([seed, 2])
    truth = {"birth": random.uniform(0.3, 1.5), "capacity": 20 * 5 ** random.random()}
    deer = model.simulate(times=TIMES, runs=RUNS, parameters=truth, seed=seed)["deer"]
    if sampler == "pmcmc":
        columns, effort = {"counted": random.poisson(0.8 * deer[0])}, {"draws": 200, "warmup": 80}
    else:
        columns, effort = {"deer": deer.mean(axis=0)}, {"draws": 100, "runs": RUNS, "simulations": 5000}
    table = pd.DataFrame({"t": TIMES, **columns})
    found = model.infer(
        table, sampler=sampler, priors={"capacity": "log-uniform"}, seed=seed, threads=1, **effort
    )
    return {name: float((found.draws[name] < value).mean()) for name, value in truth.items()}, found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sampler", choices=["pmcmc", "abc"])
    parser.add_argument("trials", type=int)
    given = parser.parse_args()
    model, began = biota.loads(HERD), time.process_time()
    ranks, fits = zip(*(trial(model, given.sampler, seed) for seed in range(given.trials)), strict=True)
    for name, shares in pd.DataFrame(list(ranks)).items():
        half, most = ((abs(shares - 0.5) <= level / 2).sum() for level in (0.5, 0.95))
        uniform = stats.kstest(shares, "uniform").pvalue
        ess = np.median([fit.ess[str(name)] for fit in fits])
        print(
            f"{name}: {half} in 50%, {most} in 95%; ranks uniform at p = {uniform:.2g}; median ESS {ess:.0f}"
        )
    print(f"{given.trials} trials, {(time.process_time() - began) / given.trials:.2g} CPU seconds each")


if __name__ == "__main__":
    main()
