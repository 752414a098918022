"""How well `biota check` works.

python benchmarks/checking.py bundled        every bundled model passes
python benchmarks/checking.py power          how often broken models are caught, and sound ones blamed
python benchmarks/checking.py errors         wrong verdicts where the truth is at or near the threshold
"""

import argparse
import math
import sys
import time
from collections import Counter

import biota
from biota._sources import bundled_names

EPIDEMIC = """
parameters: {contact: {value: 0.004, range: [0.002, 0.006]}, recovery: {value: 0.1, range: [0.05, 0.12]}}
species: {S: 97, I: 3, R: 0}
events:
  infected: {rate: contact * S * I, effect: S -= 1; I += 1}
  recovered: {rate: recovery * I, effect: I -= 1; R += 1}
properties:
  closed: always(S + I + R == 100, 0, 200)
  ends: P(eventually(I == 0, 0, 400)) >= 0.99
  spreads: mean(R, 200) > 20
"""
HERD = """
time: {year: 1}
parameters:
  birth: {value: 0.8, range: [0.75, 1]}
  quota: {value: 5, range: [0, 6]}
species:
  deer: {ages: 3, ageing: {at: 0.5, oldest: stay}, initial: [20, 20, 40], range: [60, 120]}
events:
  born:
    season: [0.5, 0.75]
    rate: 4 * birth * sum(deer[2..3]) * max(0, 1 - deer / 150)
    effect: deer[1] += 1
  dies:
    for: a in 1..3
    rate: 0.15 * deer[a]
    effect: deer[a] -= 1
actions:
  hunt: {yearly: 0.9, effect: "deer[3] -= min(deer[3], quota)"}
properties:
  bounded: always(deer <= 150, 0, 20)
  persists: P(always(deer > 20, 0, 20)) >= 0.95
"""
# Each is a sound model with one slip.
SLIPS = {
    "a recovery that loses the patient": (EPIDEMIC, "I -= 1; R += 1", "I -= 1"),
    "one recovery in 100,000 counted twice": (EPIDEMIC, "R += 1", "R += 1 + bernoulli(1e-5)"),
    "a rate without its count": (EPIDEMIC, "recovery * I", "recovery"),
    "a rate ten times too small": (
        EPIDEMIC,
        "value: 0.004, range: [0.002,",
        "value: 0.0004, range: [0.0002,",
    ),
    "crowding without max(0, ...), from a large start": (
        HERD.replace("[60, 120]", "[60, 200]").replace("deer <= 150", "deer <= 200"),
        "max(0, 1 - deer / 150)",
        "(1 - deer / 150)",
    ),
    "a quota taken whatever is left": (HERD.replace("[0, 6]", "[0, 20]"), "min(deer[3], quota)", "quota"),
    "a season that is ten times too short": (HERD, "[0.5, 0.75]", "[0.5, 0.525]"),
    "twins that pass the limit": (HERD.replace("0.15 *", "0.05 *"), "deer[1] += 1", "deer[1] += 2"),
    "a range that allows overhunting": (HERD, "[0, 6]", "[0, 30]"),
}
COLONY = """
parameters:
  birth: 1.5
  death: 1
  unused: {value: 1, range: [0, 2]}
  chance: 0.5
  level: 1
species: {x: 1}
events:
  born: {rate: birth * x, effect: x += 1}
  dies: {rate: death * x, effect: x -= 1}
properties:
  extinct: P(eventually(x == 0, 0, 3)) >= chance
  size: mean(x, 3) > level
"""


def bundled() -> bool:
    print("| Model | Properties | Result | CPU seconds |\n|---|---|---|---|")
    passed = True
    for name in bundled_names():
        start = time.process_time()
        report = biota.load(name).check(seed=1, threads=1)
        is_ok = report.ok and len(report) > 0
        print(
            f"| {name} | {len(report)} | {'ok' if is_ok else 'NOT OK'} | {time.process_time() - start:.1f} |"
        )
        if not is_ok:
            print(report, file=sys.stderr)
        passed &= is_ok
    return passed


def power(seeds: int) -> None:
    print("| Model | Not ok | Not ok with `--explore` |\n|---|---|---|")
    texts = {name: text.replace(old, new) for name, (text, old, new) in SLIPS.items()}
    for name, text in {"sound epidemic": EPIDEMIC, "sound herd": HERD, **texts}.items():
        model = biota.loads(text)
        counts = [
            sum(not model.check(seed=seed, runs=2000, threads=1, **how).ok for seed in range(seeds))
            for how in ({}, {"explore": True, "tries": 40})
        ]
        print(f"| {name} | {counts[0]} of {seeds} | {counts[1]} of {seeds} |", flush=True)


def errors(seeds: int) -> None:
    """The truths are Kendall's. The confidence is 0.95, so that errors are frequent enough to count."""
    model, growth = biota.loads(COLONY), math.exp(1.5)
    extinct = (growth - 1) / (1.5 * growth - 1)
    cases = {
        "P at its threshold": ("extinct", {"chance": extinct}, None),
        "P 0.02 short of it": ("extinct", {"chance": extinct + 0.02}, None),
        "mean at its threshold": ("size", {"level": growth}, None),
        "mean 15% short of it": ("size", {"level": growth / 0.85}, None),
        "mean at its threshold, 99.8% of runs extinct": (
            "size",
            {"death": 3.4, "level": math.exp(-5.7)},
            None,
        ),
        "P at its threshold, explored": ("extinct", {"chance": extinct}, 20),
        "mean at its threshold, explored": ("size", {"level": growth}, 20),
    }
    print("| Claim | Holds | Fails | Undecided |\n|---|---|---|---|")
    for title, (name, values, tries) in cases.items():
        options = {"only": name, "parameters": values, "runs": 10_000, "confidence": 0.95, "threads": 1}
        options["engine"] = "runs"  # the master equation would answer these with no test at all
        options |= {"explore": bool(tries), "tries": tries}
        found = Counter(
            model.check(seed=seed, **options)[name].verdict for seed in range(seeds // 5 if tries else seeds)
        )
        print(f"| {title} | {found['holds']} | {found['fails']} | {found['undecided']} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["bundled", "power", "errors"])
    parser.add_argument("--seeds", type=int)
    given = parser.parse_args()
    if given.part == "bundled":
        sys.exit(not bundled())
    power(given.seeds or 10) if given.part == "power" else errors(given.seeds or 600)
