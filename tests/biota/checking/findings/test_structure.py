"""Conserved totals, idle events, empty classes and unused names."""

import pytest

from support.findings import findings, model

PATCHES = "dimensions: {patch: 1..30}"
PAIRS = "S: {by: [patch], initial: 9}, I: {by: [patch], initial: 1}"
AGES = "x: {{ages: 3, ageing: {{at: 9, oldest: {}}}, initial: [4, 0, 0]}}"
YEARS = "time: {year: 365}"

TOTALS = {
    "sir": ("sir", ["S + I + R = 1000"]),
    "births": ("birth_death", []),
    "weights": (
        model("M: 10, D: 2", "M * (M - 1) -> M -= 2; D += 1", "D -> D -= 1; M += 2"),
        ["M + 2 * D = 14"],
    ),
    "a difference": (model("x: 5, y: 2", "1 -> x += 1; y += 1"), ["x - y = 3"]),
    "an enzyme": (
        model("C: 0, P: 0, E: 3, S: 50", "E * S -> E -= 1; S -= 1; C += 1", "C -> C -= 1; E += 1; P += 1"),
        ["C + E = 3", "C + P + S = 50"],
    ),
    "a ring": (
        model(
            "x: {by: [patch], initial: 2}",
            "x[p] -> x[p] -= 1; x[p % 30 + 1] += 1 | for: p in patch",
            rest=PATCHES,
        ),
        ["x = 60"],
    ),
    "each patch": (
        model(PAIRS, "S[p] -> S[p] -= 1; I[p] += 1 | for: p in patch", rest=PATCHES),
        ["S[1] + I[1] = 10"],
    ),
    "a drawn patch": (
        model("x: {ages: 2, initial: 1}, y: 4", "y -> y -= 1; x[categorical(1, 1)] += 1"),
        ["x + y = 6"],
    ),
    "the oldest stay": (model(AGES.format("stay"), rest=YEARS), ["x = 4"]),
    "the oldest die": (model(AGES.format("die"), rest=YEARS), []),
    "one draw": (model("x: 9, y: 0", "1 -> let n = binomial(x, 0.5); x -= n; y += n"), ["x + y = 9"]),
    "two draws": (model("x: 9, y: 0", "x -> x -= bernoulli(0.5); y += bernoulli(0.5)"), []),
    "all move": (model("x: 9, y: 0", "1 -> y += x; x = 0"), ["x + y = 9"]),
    "all move too late": (model("x: 9, y: 1", "1 -> x = 0; y += x"), []),
    "in transit": (model("x: 9, y: 0", "x -> x -= 1 | later: {after: 1, effect: y += 1}"), []),
    "restocked": (
        model("x: 9, y: 0", "x -> x -= 1; y += 1", rest="actions: {a: {at: 3, effect: x += 1}}"),
        [],
    ),
    "flows": (
        model(
            "S: {continuous: true, initial: 0.9}, I: {continuous: true, initial: 0.1}",
            rest="derivatives: {S: -2 * S * I + I / 3, I: I * S * 2 - I / 3}",
        ),
        ["S + I = 1"],
    ),
}


@pytest.mark.parametrize("name", TOTALS)
def test_conserved_totals(name):
    text, expected = TOTALS[name]
    found = findings(text, "conserved")
    assert sorted(finding.message.partition(" at all times")[0] for finding in found) == expected
    assert all(finding.is_proved and not finding.is_failure for finding in found)


def test_totals_of_one_form_are_counted():
    assert "29 other totals" in findings(TOTALS["each patch"][0], "conserved")[0].message


def test_what_nothing_leads_to_is_idle_and_empty():
    text = model(
        "a: 1, b: 0, c: 0, d: 0, e: 0",
        "b -> c += 1",
        "a -> b += 1 | when: b < 5",
        "d -> e += 1",
        "e -> d += 1",
        "1 -> c += 1 | when: b > 5",
        "1 -> c += 1 | when: b == 5",
    )
    assert [finding.message.split("'")[1] for finding in findings(text, "never_fires")] == ["e2", "e3", "e4"]
    assert [finding.message.split()[3] for finding in findings(text, "unreachable")] == ["d", "e"]


def test_ageing_reaches_older_classes_only():
    text = model("x: {ages: 4, ageing: {at: 9, oldest: die}, initial: [0, 0, 5, 0]}", rest=YEARS)
    (finding,) = findings(text, "unreachable")
    assert "values x[1], x[2] will" in finding.message


def test_a_chain_too_long_to_follow_is_said_to_be_skipped():
    species = f"x: {{ages: 200, initial: {[1] + [0] * 199}}}"
    found = findings(model(species, "x[a] -> x[a + 1] += 1 | for: a in 1..199"))
    assert {finding.kind for finding in found} == {"safe", "conserved", "skipped"}


def test_unused_names():
    rest = """\
dimensions: {spare: 3, sized: 4}
parameters: {idle: 1, base: 2, derived: 2 * base, start: 3, watched: 4}
inputs: {rain: {times: [0, 1], values: [1, 2]}}
let: {shown: x + 1, used: derived * size(sized)}
properties: {low: 'always(x >= watched, 0, 1)'}"""
    found = findings(model("x: start", "used -> x += 1", rest=rest), "unused")
    lines = {finding.message.split("'")[1]: finding.place.line for finding in found}
    assert lines == {"spare": 2, "idle": 3, "rain": 4, "shown": 5}
