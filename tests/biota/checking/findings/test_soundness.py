"""Random models with few states, against a list of every state that they can reach."""

import math
import random

import numpy as np
import pytest

from biota._checking.findings import search
from support.findings import findings, model

NAMES = "xyz"
CEILING = 6
FACTORS = ["{a}", "{a}", "{a}", "2", "({a} - 1)", "(4 - {a})", "max(0, {a} - {b})", "({a} / ({a} + {b}))"]
FACTORS += ["(1 / {a} if {a} > {b} else 0)", "abs({a} - 2)", "min({a}, {b})", "({a} % 2)"]
CONDITIONS = [
    "1 > 0",
    "1 > 0",
    "{a} > 0",
    "{a} >= {b}",
    "{a} != 2",
    "not ({a} < 2 or {b} == 0)",
    "{a} + {b} > 1",
]
CHANGES = [
    "{a} += 1",
    "{a} -= 1",
    "{a} -= 1; {b} += 1",
    "{a} -= 1; {b} += 1",
    "{b} += 1; {a} -= 2",
    "{a} = 0",
]
CHANGES += [
    "{b} += {a}; {a} = 0",
    "{a} -= min({a}, {b})",
    "{a} -= {b}",
    "{a} = {b}; {b} -= {a}",
    "{a} = {a} / 2",
]


def random_model(generator):
    events = []
    for _ in range(generator.randint(1, 3)):
        a, b = generator.sample(NAMES, 2)
        rate = " * ".join(generator.choices(FACTORS, k=generator.randint(1, 2)))
        when = f"({generator.choice(CONDITIONS)}) and {{a}} < {CEILING} and {{b}} < {CEILING}"
        events.append([part.format(a=a, b=b) for part in (rate, generator.choice(CHANGES), when)])
    return tuple(generator.randint(0, 3) for _ in NAMES), events


def explore(start, events):
    """The states, the events that fire, and the faults; the expressions are also Python."""
    states, fired, faults = [start], set(), set()
    for state in states:
        for number, (rate, effect, when) in enumerate(events):
            counts = dict(zip(NAMES, state, strict=True))
            try:
                value = eval(f"({rate}) if {when} else 0", {}, counts)
            except ZeroDivisionError:
                value = math.nan
            if not value > 0:
                faults |= {(number, "negative_rate" if value < 0 else "no_value")} if value else set()
                continue
            fired.add(number)
            for statement in effect.split("; "):
                exec(statement, {}, counts)
                if (count := counts[statement[0]]) < 0 or count % 1:
                    faults.add((number, "below_zero" if count < 0 else "fraction"))
                    break
            else:
                states += {tuple(counts.values())} - set(states)
    return states, fired, faults


def judge(seed):
    """Checks every claim made about one model. Gives whether it has a fault, and the kinds of verdict."""
    start, events = random_model(random.Random(seed))
    states, fired, faults = explore(start, events)
    species = ", ".join(f"{name}: {count}" for name, count in zip(NAMES, start, strict=True))
    text = model(species, *(f"{rate} -> {effect} | when: {when}" for rate, effect, when in events))
    columns = dict(zip(NAMES, np.array(states).T, strict=True))
    found = findings(text, seed=seed)
    for finding in found:
        number = int(finding.message.split("'")[1][1:]) if "'" in finding.message else None
        if finding.is_failure:
            assert (number, finding.kind) in faults, text
        elif finding.kind == "safe":
            assert not faults, text
        elif finding.kind == "never_fires":
            assert number not in fired, text
        elif finding.kind == "unreachable":
            assert not columns[finding.message.split()[3]].any(), text
        elif finding.kind == "conserved":
            assert np.all(eval(finding.message.partition(" at all")[0].replace("=", "=="), {}, columns)), text
    return bool(faults), {"failure" if finding.is_failure else finding.kind for finding in found}


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr(search, "EFFORT", 10_000)


@pytest.mark.usefixtures("short_search")
def test_every_claim_about_a_random_model_is_true():
    verdicts = [judge(seed) for seed in range(40)]
    made = set().union(*(kinds for _, kinds in verdicts))
    assert made >= {"failure", "safe", "never_fires", "unreachable", "conserved"}
    assert all("failure" in kinds for is_broken, kinds in verdicts if is_broken)
