"""The DIFRED study: four models fitted to Isle Royale's census, and to simulated runs.

    python examples/difred_study.py [CENSUS] [--runs 10] [--fitted-runs 2]

CENSUS is a table with the columns year, moose and wolves. Without it, only the simulated runs are fitted.
"""

import argparse
import sys
import time

import numpy as np
import pandas as pd

import biota

SPECIES = ("wolves", "moose")
FIRST_YEAR, SIMULATED_YEARS = 1959, 51
# The study's Tables 3 and 1: RMS errors of wolves and moose, by the last year fitted.
PRINTED = {
    1980: {
        "lotka_volterra": (4.84, 114),
        "gause": (5.70, 125),
        "haefner_holling": (4.84, 154),
        "may": (4.84, 113),
    },
    2007: {
        "lotka_volterra": (8.72, 431),
        "gause": (9.03, 324),
        "haefner_holling": (8.72, 339),
        "may": (8.72, 320),
    },
}
MODELS = {name: biota.load(f"difred_{name}") for name in PRINTED[1980]}


def timed_fit(name, data, **options):
    began = time.perf_counter()
    fit = MODELS[name].fit(data, seed=1, **options)
    return fit, time.perf_counter() - began


def fit_census(census):
    print("RMS errors of wolves / moose, and the coupled objective J; seconds include any compiling")
    print(f"{'years':11}{'model':17}{'printed':>11}{'forced':>17}{'s':>6}{'coupled J':>11}{'s':>6}")
    for last, printed in PRINTED.items():
        for name, (wolves, moose) in printed.items():
            forced, forced_seconds = timed_fit(name, census, window=(FIRST_YEAR, last), forced=True)
            coupled, seconds = timed_fit(name, census, window=(FIRST_YEAR, last))
            print(
                f"{FIRST_YEAR}-{last}  {name:17}{wolves:5.2f} / {moose:3}"
                f"{forced.rms['wolves']:8.3f} / {forced.rms['moose']:6.2f}{forced_seconds:6.1f}"
                f"{coupled.objective:11.4f}{seconds:6.1f}",
                flush=True,
            )


def forecast_census(census):
    if census.times[-1] > 1980:
        fit, _ = timed_fit("may", census, window=(FIRST_YEAR, 1980), forced=True)
        print("\nThe enhanced May model, fitted equation by equation to 1980 and then run coupled")
        for name, year in fit.forecast().leaves.items():
            print(f"{name}: the data", "stay with the forecast" if year is None else f"leave it in {year:g}")


def simulated_runs(count):
    runs = biota.load("isle_royale_packs").simulate(f"{SIMULATED_YEARS - 1}y", every="1y", runs=count, seed=1)
    years = FIRST_YEAR + np.arange(SIMULATED_YEARS)
    return [pd.DataFrame({"year": years} | {name: runs[name][i] for name in SPECIES}) for i in range(count)]


def farther_than_census(runs, census):
    """The study's Table 2: for each run, how many of the others are farther from it than the census is.

    A distance is the RMS difference over the years that the census has.
    """
    farther = []
    for name in SPECIES:
        has_value = np.isin(census.times, runs[0]["year"]) & ~np.isnan(census[name])
        counts = np.array([run.set_index("year").loc[census.times[has_value], name] for run in runs])
        between = np.sqrt(np.mean((counts[:, None] - counts) ** 2, axis=-1))
        to_census = np.sqrt(np.mean((counts - census[name][has_value]) ** 2, axis=-1))
        farther.append((to_census, between > to_census[:, None]))
    (to_wolves, wolves), (to_moose, moose) = farther
    table = {"RMS wolves": to_wolves.round(1), "RMS moose": to_moose.round()}
    table |= {"wolves": wolves.sum(axis=1), "moose": moose.sum(axis=1), "both": (wolves & moose).sum(axis=1)}
    return pd.DataFrame(table).rename_axis("run")


def fit_run(number, run):
    ranges = ", ".join(f"{run[name].min():g} to {run[name].max():g} {name}" for name in SPECIES)
    print(f"\nSimulated run {number}: {ranges}")
    print(biota.rank_fits(timed_fit(name, run, forced=True)[0] for name in MODELS), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("census", nargs="?")
    parser.add_argument("--runs", type=int, default=10, help="how many runs to simulate; 0 for none")
    parser.add_argument("--fitted-runs", type=int, default=2, help="how many of them to fit")
    arguments = parser.parse_args()
    census = arguments.census and biota.read_observations(arguments.census)
    if census:
        fit_census(census)
        forecast_census(census)
    runs = simulated_runs(arguments.runs) if arguments.runs else []
    if census and runs:
        print(
            "\nEach run's RMS distance to the census, and how many other runs are farther from it than that"
        )
        print(farther_than_census(runs, census).reset_index().to_string(index=False))
    for number, run in enumerate(runs[: arguments.fitted_runs]):
        fit_run(number, run)


if __name__ == "__main__":
    try:
        main()
    except biota.BiotaError as error:
        sys.exit(f"error: {error}")
