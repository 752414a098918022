"""Scores Biota on the Discrete Stochastic Models Test Suite (Evans, Gillespie and Wilkinson, 2008).

FOLDER is `cases/stochastic` of the SBML Test Suite. A correct simulator misses a point now and then, so a
file with misses is run again with new random numbers and four times the runs. It fails if a point misses
both times. The exit status is 1 if any file fails.
"""

import argparse
import csv
import sys
from pathlib import Path

import numpy as np

import biota

LIMITS = {"Z": 3, "Y": 5}
# Nearly every run of this case dies out, and its variance is too skewed for Y to be a fair test.
MEANS_ONLY = {"00003"}


def scores(file: Path, runs: int, seed: int, threads: int | None = None) -> dict[str, np.ndarray]:
    """The suite's Z of each mean and Y of each variance. A value that cannot vary scores 0 or infinity."""
    case = file.parent.name
    with (file.parent / f"{case}-results.csv").open(newline="") as stream:
        headings, *rows = filter(None, csv.reader(stream))
    table = dict(zip(map(str.strip, headings), np.array(rows, dtype=float).T, strict=True))
    names = [heading.removesuffix("-mean") for heading in table if heading.endswith("-mean")]
    ensemble = biota.load(file).simulate(
        times=next(iter(table.values())), runs=runs, seed=seed, threads=threads
    )
    values = np.concatenate([ensemble[name] for name in names], axis=1)
    mu, sigma = (np.concatenate([table[f"{name}-{what}"] for name in names]) for what in ("mean", "sd"))
    fixed = np.where(np.isclose(values, mu, rtol=1e-9, atol=0).all(axis=0), 0, np.inf)
    spread = np.where(sigma > 0, sigma, 1)
    found = {"Z": np.sqrt(runs) * (values.mean(axis=0) - mu) / spread}
    if case not in MEANS_ONLY:
        found["Y"] = np.sqrt(runs / 2) * (values.var(axis=0, ddof=1) / spread**2 - 1)
    return {name: np.where(sigma > 0, score, fixed) for name, score in found.items()}


def misses(file: Path, runs: int, seed: int, threads: int | None = None) -> np.ndarray:
    found = scores(file, runs, seed, threads)
    return np.concatenate([np.abs(score) > LIMITS[name] for name, score in found.items()])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    # Later cases of that folder test the package for distributions, and are no part of this suite.
    cases = [options.folder / f"{number:05}" for number in range(1, 40)]
    files = [file for case in cases for file in sorted(case.glob("*-sbml-l[23]v*.xml"))]
    if not files:
        parser.error(f"{options.folder} holds no case such as 00001/00001-sbml-l3v1.xml")
    failed = 0
    print("| File | Points | Misses | Repeated | Verdict |\n|---|---|---|---|---|")
    for file in files:
        try:
            first = misses(file, options.runs, options.seed, options.threads)
            again = first
            if first.any():
                again = first & misses(file, 4 * options.runs, options.seed + 1, options.threads)
        except biota.BiotaError as error:
            print(error, file=sys.stderr)
            first = again = np.ones(1, dtype=bool)
        failed += again.any()
        verdict = "FAIL" if again.any() else "pass"
        print(f"| {file.name} | {first.size} | {first.sum()} | {again.sum()} | {verdict} |", flush=True)
    present = len({file.parent for file in files})
    print(f"\n{len(files) - failed} of {len(files)} files pass, from {present} of the 39 cases.")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
