"""Broken models fail, with a state that shows why. Sound ones are proved so, or at worst get a note."""

import json
import math

import pytest

from biota._checking.findings import search
from support.findings import findings, model

YEARS = "time: {year: 365}"
PATCHES = "dimensions: {patch: 1..50}"
FLOWING = "x: {continuous: true, initial: 5}"

# The model, the kind of fault, and what must be true of the state and the time.
BROKEN = {
    "a steady loss from a million": (model("x: 1e6", "5 -> x -= 1"), "below_zero", {"x": 0}),
    "a divisor that can die out": (
        model("x: 10, y: 5000", "2 * x / y -> x += 1", "y -> y -= 1", "2 * y -> y += 1"),
        "no_value",
        {"y": 0},
    ),
    "a pole half way down": (
        model("x: 9000", "x -> x -= 1", "abs(1 / (x - 4321)) -> x += 0"),
        "no_value",
        {"x": 4321},
    ),
    "pairs taken from an odd count": (model("x: 1001", "x -> x -= 2"), "below_zero", {"x": 1}),
    "the wrong class guarded": (
        model("x: 50, y: 60", "y -> x -= 1; y -= 1"),
        "below_zero",
        {"x": 0, "y": 10},
    ),
    "a capacity that is not whole": (
        model("x: 1", "x * (1 - x / 99.5) -> x += 1"),
        "negative_rate",
        {"x": 100},
    ),
    "immigrants past the capacity": (
        model("x: 1", "x * (1 - x / 5000) -> x += 1", "0.01 -> x += 1"),
        "negative_rate",
        {"x": 5001},
    ),
    "twins past the capacity": (model("x: 1", "10 - x -> x += 2"), "negative_rate", {"x": 11}),
    "an empty population's frequency": (
        model("S: 90, I: 10", "S * I / (S + I) -> S -= 1; I += 1", "I -> I -= 1"),
        "no_value",
        {"S": 0, "I": 0},
    ),
    "a wave that dips": (
        model("x: 0", "0.9 + sin(t) -> x += 1"),
        "negative_rate",
        lambda s, t: math.sin(t) < -0.9,
    ),
    "a trend": (model("x: 0", "1 - t / 500 -> x += 1"), "negative_rate", lambda s, t: t > 500),
    "a short season": (
        model("x: 300", "1 -> x -= 1 | season: [200, 201]", rest=YEARS),
        "below_zero",
        lambda s, t: s == {"x": 0} and 200 <= t % 365 < 201,
    ),
    "an input that dips": (
        model(
            "x: 0", "rain -> x += 1", rest="inputs: {rain: {times: [0, 40, 41, 42], values: [1, 1, -1, 1]}}"
        ),
        "negative_rate",
        lambda s, t: 40.5 < t < 41.5,
    ),
    "deaths by a lagged count": (model("x: 5000", "lag(x, 3) -> x -= 1"), "below_zero", {"x": 0}),
    "a fixed cull": (
        model("x: 900", "x -> x += 1", "x -> x -= 1", rest="actions: {cull: {at: 7, effect: x -= 20}}"),
        "below_zero",
        lambda s, t: s["x"] < 20 and t == 7,
    ),
    "a trigger that takes too many": (
        model("x: 900, y: 3", "x -> x -= 1", rest="actions: {a: {trigger: x < 100, effect: y -= 4}}"),
        "below_zero",
        {"x": 99, "y": 3},
    ),
    "halving": (model("x: 64", "x -> x = x / 2"), "fraction", {"x": 1}),
    "a random loss": (model("x: 30", "x -> x -= poisson(2)"), "below_zero", lambda s, t: s["x"] > 0),
    "a chance above one": (
        model("x: 1", "1 -> x += 1 + bernoulli(x / 40)"),
        "bad_draw",
        lambda s, t: s["x"] > 40,
    ),
    "a normal delay": (
        model("x: 0", "1 -> x += 1 | later: {after: 'normal(5, 2)', effect: x += 1}"),
        "bad_delay",
        {},
    ),
    "a mother who dies before her term": (
        model("x: 0", "1 -> x += 1 | later: {after: 9, effect: x -= 1}", "x -> x -= 1"),
        "below_zero",
        {"x": 0},
    ),
    "a class emptied by ageing": (
        model(
            "x: {ages: 3, ageing: {at: 9, oldest: die}, initial: 4}, y: 0", "1 / x[3] -> y += 1", rest=YEARS
        ),
        "no_value",
        lambda s, t: s == {"x[3]": 0} and t >= 9 + 2 * 365,
    ),
    "a neighbour's count": (
        model("x: {by: [patch], initial: 70}", "x[p % 50 + 1] -> x[p] -= 1 | for: p in patch", rest=PATCHES),
        "below_zero",
        lambda s, t: len(s) == 2 and min(s.values()) == 0 < max(s.values()),
    ),
    "a normal start": (model("x: 'round(normal(5, 3))'"), "below_zero", lambda s, t: s["x"] < 0),
    "a steady drain": (
        model(FLOWING, rest="derivatives: {x: -2}"),
        "below_zero",
        lambda s, t: abs(t - 2.5) < 1e-3,
    ),
}

PROVED = {
    "a guard": model("x: 5", "5 -> x -= 1 | when: x > 0"),
    "a guard by inequality": model("x: 5", "5 -> x -= 1 | when: x != 0"),
    "a guard in a let": model("x: 5", "5 -> x -= 3 | when: enough", rest="let: {enough: x >= 3}"),
    "a guard against another count": model("x: 5, y: 1", "1 -> x -= y | when: x >= y", "1 -> y += 1; x += 1"),
    "pairs": model("x: 1001", "x * (x - 1) -> x -= 2", "1 -> x += 1"),
    "triples": model("x: 1001", "x * (x - 1) * (x - 2) / 6 -> x -= 3"),
    "a whole capacity": model("x: 1", "2 * x * (1 - x / 12345) -> x += 1", "x -> x -= 1"),
    "a ceiling by when": model("x: 1", "1 -> x += 1 | when: x < 10", "x * (10 - x) -> x -= 1"),
    "a threshold": model("x: 500", "max(0, x - 100) -> x -= 50"),
    "a guarded division": model("x: 5, y: 5", "x / y if y > 0 else 0 -> x += 1", "y -> y -= 1"),
    "a guarded sum": model("x: 5, y: 5", "x * y / (x + y) -> x -= 1 | when: x + y > 0", "y -> y -= 1"),
    "a divisor that only grows": model("x: 5, y: 1", "x / y -> x -= 1; y += 1"),
    "a conserved divisor": model("S: 9, I: 1", "S * I / (S + I) -> S -= 1; I += 1", "I -> I -= 1; S += 1"),
    "a conserved ceiling": model("S: 9, I: 1", "S * (10 - I) -> S -= 1; I += 1", "I -> I -= 1; S += 1"),
    "a conserved divisor in each patch": model(
        "S: {by: [patch], initial: 9}, I: {by: [patch], initial: 1}",
        "S[p] * I[p] / (S[p] + I[p]) -> S[p] -= 1; I[p] += 1 | for: p in patch",
        "I[p] / S[p] if S[p] else I[p] -> I[p] -= 1; S[p] += 1 | for: p in patch",
        rest=PATCHES,
    ),
    "a wave": model("x: 0", "1 + sin(t) -> x += 1"),
    "a ramp within its season": model(
        "x: 0", "time_of_year - 100 -> x += 1 | season: [100, 200]", rest=YEARS
    ),
    "shares": model("x: 90", "1 -> x -= binomial(x, 0.5); x -= floor(x / 3); x -= min(x, 7); x += 4"),
    "a named share": model("x: 90, y: 0", "1 -> let n = binomial(x, 0.5); x -= n; y += n"),
    "a share of each": model("x: {ages: 4, initial: 9}", "1 -> x[a] -= binomial(x[a], 0.5) for a in 1..4"),
    "a pregnancy": model("x: 0", "1 -> x += 1 | later: {after: 'gamma(2, 3)', effect: x -= 1}"),
    "a drawn start": model("x: poisson(4)", "x -> x -= 1"),
    "a long chain of losses": model("x: 0", "max(0, 99" + " - 2 * x" * 40 + ") -> x += 1"),
    "a decay": model(FLOWING, rest="derivatives: {x: x * (1 - x / 10) - x / 3}"),
}

UNPROVED = {
    "an even count": model("x: 1000", "x -> x -= 2"),
    "shared space": model("x: 1, y: 1", "50 - x - y -> x += 1", "50 - x - y -> y += 1", "x -> x -= 1"),
    "a rescue": model("x: 500", "1 -> x -= 1", rest="actions: {rescue: {trigger: x == 250, effect: x += 9}}"),
    "a delay far from zero": model("x: 0", "1 -> x += 1 | later: {after: 'normal(50, 1)', effect: x += 1}"),
    "one cull": model("x: 30", "x -> x += 1", rest="actions: {cull: {at: 7, effect: x -= 20}}"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_model_fails_with_the_state_that_shows_it(name):
    text, kind, expected = BROKEN[name]
    (failure,) = (finding for finding in findings(text) if finding.is_failure)
    assert (failure.kind, failure.is_proved) == (kind, False)
    if callable(expected):
        assert expected(failure.state, failure.time), failure
    else:
        assert expected.items() <= failure.state.items(), failure


@pytest.mark.parametrize("name", PROVED)
def test_a_sound_model_is_proved_safe(name):
    found = findings(PROVED[name])
    assert [finding.kind for finding in found if finding.kind != "conserved"] == ["safe"], found


@pytest.mark.parametrize("name", UNPROVED)
def test_a_fault_that_no_run_reaches_is_at_most_a_note(name, monkeypatch):
    monkeypatch.setattr(search, "EFFORT", 50_000)
    found = findings(UNPROVED[name])
    assert found
    assert not any(finding.is_failure for finding in found), found


def test_a_failure_reads_as_advice_and_as_json():
    text = model("x: 3, bystander: 4", "loss -> x -= 1", rest="parameters: {loss: 5}")
    (failure,) = findings(text, "below_zero")
    assert str(failure).splitlines() == [
        "failure, found by search: Event 'e0' can take x below zero (-1), which stops the run. "
        "Make the rate 0 when there are none, or add `when: x > 0`.",
        f"  --> {failure.place.file}:4:3",
        "  at t = 0, with x = 0",
        "  where loss = 5",
    ]
    written = json.loads(json.dumps(failure.to_dict(), allow_nan=False))
    assert (written["state"], written["place"]["line"], written["is_failure"]) == ({"x": 0}, 4, True)


def test_the_values_given_are_the_ones_checked():
    text = model("x: 1", "x * (1 - x / K) -> x += 1", rest="parameters: {K: 20}")
    assert findings(text, "safe")
    assert findings(text, initial={"x": 21})[0].state == {"x": 21}
    assert findings(text, parameters={"K": 7.5})[0].state == {"x": 8}
