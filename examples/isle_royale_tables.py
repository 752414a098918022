"""Print Tables 1-4 of Beyer, Harris and Ryan (1979) beside the bundled model's results.

Usage: python examples/isle_royale_tables.py
"""

import biota

RUNS = 2000
SCENARIOS = {1960: None, 1970: "1970"}
SPECIES = ("moose", "wolves", "plants")
# By start and years: the paper's number of runs, then its mean and standard error for each species.
# It heads the standard errors "variance".
TABLES = {
    (1960, 3): (27, (637.9, 5.6), (20.6, 0.66), (16334, 161)),
    (1960, 10): (17, (1156, 92), (9, 1), (12281, 1032)),
    (1970, 3): (17, (1123.5, 25.6), (14.6, 0.9), (7879, 96)),
    (1970, 10): (7, (757, 100), (3.6, 2), (10775, 1474)),
}


def main() -> None:
    model = biota.load("isle_royale")
    for number, ((start, years), (paper_runs, *published)) in enumerate(TABLES.items(), 1):
        summary = model.summarise(times=[f"{years}y"], runs=RUNS, seed=1, scenario=SCENARIOS[start])
        print(f"Table {number}: {years} years from {start}")
        print(f"{'':8}{f'paper, {paper_runs} runs':>20}{f'Biota, {RUNS} runs':>22}{'gap':>7}")
        for name, (mean, error) in zip(SPECIES, published, strict=True):
            ours, our_error = summary[name].mean[-1], summary[name].standard_error[-1]
            gap = (ours - mean) / error
            print(f"{name:8}{mean:10.1f} +- {error:<8.4g}{ours:11.1f} +- {our_error:<5.2g}{gap:+7.1f}")
        print()
    print("Means +- standard errors. The gap is in the paper's standard errors.")
    print("The model was fitted to these tables, so the match is calibrated, not validated.")


if __name__ == "__main__":
    main()
