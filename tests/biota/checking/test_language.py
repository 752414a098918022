"""Reading the `properties` section, and the options of a check."""

import pytest

import biota
from support.front_end import assert_marked, read

HEAD = "time: {start: 5}\nparameters: {k: 3}\nspecies: {x: 10, P: 1}\nproperties:\n  claim: "


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ("always(«E220 eventually(x > 5, 5, 6)», 5, 10)", "nested"),
        ("always(«E220 P(always(x > 5, 5, 6))» > 0.5, 5, 10)", "nested"),
        ("mean(«E220 mean(x, 6)», 7)", "nested"),
        ("P(«E220 P(always(x > 5, 5, 6))»)", "stand alone"),
        ("mean(x, 6) > «E220 mean(x, 7)»", "nested"),
        ("«E220 1 - P(always(x > 5, 5, 6))»", "stand alone"),
        ("«E220 mean(x, 6) > 1» and always(x > 5, 5, 6)", "stand alone"),
        ("«E220 always(x > 5, 5, 6) >= 0.9»", "P(...) >= 0.9"),
        ("«E220 mean(x, 6) == 3»", "exactly"),
        ("«E220 x > 0»", "when"),
        ("«E220 allways(x > 0, 5, 6)»", "'always'"),
        ("«E208 always(x > 0)»", "always(condition, from, to)"),
        ("always(«E203 y» > 0, 5, 6)", "unknown name"),
        ("always(x > 0, 5, «E209 x»)", "parameters"),
        ("always(«E209 poisson(x)» > 0, 5, 6)", "draw"),
        ("mean(x, 6) > «E209 x»", "threshold"),
    ],
)
def test_a_malformed_property_is_refused_at_its_place(claim, words):
    assert_marked(HEAD + claim, words)


@pytest.mark.parametrize(
    ("claim", "code", "words"),
    [
        ("always(x > 0, 9, 2 * k)", "E405", "backwards"),
        ("always(x > 0, 0, k)", "E405", "before the model starts"),
        ("mean(x, k)", "E405", "before the model starts"),
        ("eventually(x > 0, 5, 1 / 0)", "E405", "not finite"),
        ("P(always(x > 0, 5, 6)) > 95", "E404", "0.95"),
        ("mean(x, 6) > 0 / 0", "E401", "finite"),
    ],
)
def test_impossible_times_and_thresholds_are_refused(claim, code, words):
    assert_marked(HEAD.replace("claim", f"«{code} claim»") + claim, words)


@pytest.mark.parametrize(
    ("species", "words"),
    [
        ("«E404 x»: {ages: 3, initial: 4, range: [0, 10]}", "12 in all"),
        ("x: {initial: 4, range: «E403 [-1, 10]»}", "below zero"),
        ("x: {initial: 4, range: «E402 [0.5, 10]»}", "whole"),
    ],
)
def test_a_species_range_is_of_its_total(species, words):
    assert_marked(f"species:\n  {species}", words)


def test_a_threshold_may_come_first_and_a_species_may_be_called_p():
    claim = read(HEAD + "{value: '0.5 < P(always(P > 0, 5, 6))', doc: Why.}").properties["claim"]
    assert (claim.kind, claim.bound.comparison, claim.doc) == ("probability", ">", "Why.")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"parameters": {"k": 1}}, "backwards"),
        ({"parameters": {"q": 1}}, "no parameter 'q'"),
        ({"only": "claims"}, "did you mean 'claim'"),
        ({"only": []}, "only must be"),
        ({"runs": 0}, "runs must be"),
        ({"confidence": 95}, "such as 0.99"),
        ({"confidence": 1}, "below 1"),
        ({"explore": "yes"}, "explore must be"),
        ({"tries": 5}, "tries needs explore"),
        ({"explore": True, "tries": 0}, "tries must be"),
        ({"replay": 1, "explore": True}, "one run of one property"),
        ({"properties": "always(x > 0, 5, 6)"}, "map names to text"),
        ({"properties": {"claim": "always(x > 0, 5, 6)"}}, "already has"),
        ({"properties": {"a: b": "always(x > 0, 5, 6)"}}, "no colon"),
        ({"properties": {"more": ""}}, "is empty"),
        ({"properties": {"more": "always(z > 0, 5, 6)"}}, r"<property>:1:14"),
        ({"properties": {"more": "always(x != 5, 5, 6)"}, "method": "ode"}, "cannot honour 'more'"),
    ],
)
def test_bad_options_are_refused(options, words):
    model = biota.loads(HEAD + "always(x > 0, 5, 2 * k)\nevents: {death: {rate: x, effect: x -= 1}}")
    with pytest.raises(biota.BiotaError, match=words):
        model.check(**options)
