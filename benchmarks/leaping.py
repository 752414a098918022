"""The gain and the error of the method tau, beside the exact method, on populations of a million.

Both run on one thread, as Biota would run them by default, and are timed by that thread's processor time.
"""

import argparse
import time

import numpy as np

import biota

SIR = """
species: {S: 990000, I: 10000, R: 0}
events:
  infection: {rate: 0.5 * S * I / 1000000, effect: S -= 1; I += 1}
  recovery: {rate: 0.2 * I, effect: I -= 1; R += 1}
"""

# For each: the end time, the species that is compared, and the model.
WORKLOADS = {
    "birth and death": (3, "x", """
species: {x: 1000000}
events:
  birth: {rate: 1.5 * x, effect: x += 1}
  death: {rate: x, effect: x -= 1}
"""),
    "SIR": (30, "I", SIR),
    "SIR from 100 infected": (100, "R", SIR.replace("990000, I: 10000", "999900, I: 100")),
    "Lotka-Volterra": (8, "prey", """
species: {prey: 1000000, predators: 500000}
events:
  birth: {rate: prey, effect: prey += 1}
  predation: {rate: prey * predators / 1000000, effect: prey -= 1; predators += 1}
  death: {rate: predators, effect: predators -= 1}
"""),
    "logistic": (6, "x", """
species: {x: 200000}
events:
  birth: {rate: 2 * x, effect: x += 1}
  death: {rate: x + x^2 / 1000000, effect: x -= 1}
"""),
    "ages and litters": (6, "deer", """
time: {year: 1}
species:
  deer: {ages: 5, ageing: {at: 0, oldest: die}, initial: 200000}
events:
  litter:
    rate: 0.3 * sum(deer[2..5])
    effect: deer[1] += poisson(2.5)
  death:
    for: a in 1..5
    rate: 0.35 * deer[a]
    effect: deer[a] -= 1
"""),
}  # fmt: skip


def timed(model: biota.Model, until: float, name: str, **options: object) -> tuple[float, float, np.ndarray]:
    """Seconds for a run, events in a run, and the species at ten times."""
    times = np.linspace(0, until, 11)[1:]
    model.simulate(times=times / 1e6, method=options["method"])
    start = time.thread_time()
    runs = model.simulate(times=times, seed=1, threads=1, **options)
    return (time.thread_time() - start) / len(runs.events), runs.events.mean(), runs[name]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exact-runs", type=int, default=128)
    parser.add_argument("--tau-runs", type=int, default=10_000)
    parser.add_argument("--tolerance", type=float)
    options = parser.parse_args()
    print("| Model | Exact, ns an event | Exact, ms a run | Tau, ms a run | Gain | Mean | Variance |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for title, (until, name, text) in WORKLOADS.items():
        model = biota.loads(text)
        slow, events, exact = timed(model, until, name, method="exact", runs=options.exact_runs)
        fast, _, leapt = timed(
            model, until, name, method="tau", runs=options.tau_runs, tolerance=options.tolerance
        )
        # Enough exact runs to measure a variance would take very long, so leaps ten times shorter stand in.
        fine = timed(model, until, name, method="tau", runs=options.tau_runs, tolerance=0.003)[2]
        worst = np.argmax(abs(leapt.mean(0) / exact.mean(0) - 1))
        mean_error = leapt[:, worst].mean() / exact[:, worst].mean() - 1
        chance = np.hypot(*(x[:, worst].std() / x[:, worst].mean() / np.sqrt(len(x)) for x in (exact, leapt)))
        variance_error = np.mean(leapt.var(0) / fine.var(0) - 1)
        print(
            f"| {title} | {1e9 * slow / events:.1f} | {1e3 * slow:.1f} | {1e3 * fast:.3f} "
            f"| {slow / fast:.0f} | {mean_error:+.2%} ± {chance:.2%} | {variance_error:+.1%} |"
        )


if __name__ == "__main__":
    main()
