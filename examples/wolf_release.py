"""How many wolves must be released, and when, to keep the ten-year risk from 1970 under 10%?

Usage: python examples/wolf_release.py [PLOT]

A sweep finds each year's smallest release that may be enough. Fresh runs then judge it and its neighbours,
since the best of many noisy estimates looks better than it is.
"""

import sys
from importlib.resources import files
from typing import Any

import biota

TARGET = 0.10
SIZES, YEARS = range(0, 52, 4), range(6)
SWEEP_RUNS, CONFIRMING_RUNS = 200, 4000
FROM_1970: dict[str, Any] = {"until": "10y", "scenario": "1970"}

# Assumed: one release, on the first day of a year, of young adults that then live as the island's own do.
PARAMETERS = """
parameters:
  released: 0
  release_year: 1970
"""
RELEASE = """
actions:
  release:
    at: (release_year - 1970) * year
    effect: wolves[3] += released
"""


def with_release() -> biota.Model:
    text = (files("biota.models") / "isle_royale.yaml").read_text(encoding="utf-8")
    return biota.loads(text.replace("\nparameters:\n", PARAMETERS, 1) + RELEASE)


def describe(risk: tuple[float, float, float]) -> str:
    return "{:.1%} ({:.1%} to {:.1%})".format(*risk)


def confirm(model: biota.Model, year: int, most: int) -> None:
    """Goes down from a release that looked large enough, until one is clearly too small."""
    enough = None
    for size in range(most, -1, -1):
        release = {"released": size, "release_year": year}
        risk = model.viability("wolves", parameters=release, runs=CONFIRMING_RUNS, seed=2, **FROM_1970).risk
        verdict = "enough" if risk.high < TARGET else "too few" if risk.low > TARGET else "undecided"
        print(f"  {year}, {size} wolves: {describe(risk)}, {verdict}")
        enough = size if verdict == "enough" else enough
        if verdict == "too few":
            break
    answer = "no release is shown to be enough" if enough is None else f"release {enough} wolves"
    print(f"{year}: {answer}")


def main() -> None:
    model = with_release()
    grid = {"released": SIZES, "release_year": [1970 + year for year in YEARS]}
    sweep = model.sweep(values=grid, of="wolves", runs=SWEEP_RUNS, seed=1, **FROM_1970)
    if len(sys.argv) > 1:
        sweep.plot("wolves.risk", path=sys.argv[1])
    print(sweep, "\n\nRisks from fresh runs, with 95% intervals", sep="")
    for year, highs in zip(grid["release_year"], sweep.interval("wolves.risk")[1].T, strict=True):
        if sizes := [size for size, high in zip(SIZES, highs, strict=True) if high < TARGET]:
            confirm(model, year, sizes[0])
        else:
            print(f"{year}: no release of up to {SIZES[-1]} is shown to be enough")
    print("\nThe intervals cover chance in the runs alone. The model is calibrated to the 1979 tables,")
    print("not validated, so this is an answer about the model, and no advice for the island.")


if __name__ == "__main__":
    main()
