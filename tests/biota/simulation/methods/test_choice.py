"""Which method a model calls for, and what each method refuses."""

import pytest

import biota
from biotac.analyse.methods import default_method
from biotac.driver import translate

SPECIES = "species: {x: 10, flag: 0, grass: {continuous: true, initial: 1}}\n"
EVENTS = "events: {birth: {rate: x, effect: x += 1; flag = 1}}\n"
DERIVATIVES = "derivatives: {grass: -grass}\n"


def refusal(text, method):
    try:
        translate(biota.loads(text)._definition, method)
    except biota.ModelError as error:
        (diagnostic,) = error.diagnostics
        assert f"the method '{method}' cannot honour" in diagnostic.message
        return diagnostic.code, diagnostic.place.line
    return None


@pytest.mark.parametrize(
    ("text", "method"),
    [
        (SPECIES + EVENTS, "exact"),
        (SPECIES + DERIVATIVES, "ode"),
        (SPECIES + DERIVATIVES + EVENTS, "hybrid"),
        (SPECIES + DERIVATIVES + "actions: {sow: {every: 1, effect: grass += 1}}", "ode"),
        (SPECIES + DERIVATIVES + "actions: {sow: {every: 1, effect: grass += exponential(1)}}", "hybrid"),
        (SPECIES + DERIVATIVES + "actions: {sow: {every: 1, effect: let n = poisson(1); x += n}}", "hybrid"),
        (SPECIES.replace("10", "poisson(10)") + DERIVATIVES, "hybrid"),
    ],
)
def test_the_default_leaves_nothing_out(text, method):
    assert default_method(biota.loads(text)._definition) == method


def test_a_drawn_target_calls_for_hybrid():
    text = "species:\n  y: {ages: 2, initial: 0}\n  grass: {continuous: true, initial: 1}\n" + DERIVATIVES
    text += "actions: {sow: {every: 1, effect: 'y[categorical(1, 1)] += 1'}}"
    assert default_method(biota.loads(text)._definition) == "hybrid"


@pytest.mark.parametrize("method", ["exact", "tau"])
def test_derivatives_are_refused(method):
    assert refusal(SPECIES + EVENTS + DERIVATIVES, method) == ("E501", 3)


@pytest.mark.parametrize("delay", ["x / 10", "1 + sin(t)", "gamma(2, x)"])
def test_ode_refuses_a_delay_that_varies(delay):
    text = (
        SPECIES + f"events: {{e: {{rate: 1, effect: x += 1, later: {{after: '{delay}', effect: x -= 1}}}}}}"
    )
    assert refusal(text, "ode") == ("E502", 2)
    assert refusal(text, "tau") is None


@pytest.mark.parametrize(
    ("trigger", "method", "is_refused"),
    [
        ("x == 100", "ode", True),
        ("x == 100", "tau", True),
        ("is_full", "tau", True),
        ("grass == 0.5", "hybrid", True),
        ("x == 100", "hybrid", False),
        ("x == 100", "exact", False),
        ("x == 0", "tau", False),
        ("flag == 1", "tau", False),
    ],
)
def test_a_trigger_that_could_be_passed_over_is_refused(trigger, method, is_refused):
    text = SPECIES + f"actions: {{cull: {{trigger: {trigger}, effect: x = 1}}}}\nlet: {{is_full: x == 100}}\n"
    text += EVENTS + (DERIVATIVES if method == "hybrid" else "")
    assert refusal(text, method) == (("E502", 2) if is_refused else None)


@pytest.mark.parametrize(
    "options", [{"hold_at_zero": True}, {"method": "tau", "hold_at_zero": True}, {"tolerance": 0.1}]
)
def test_an_option_of_another_method_is_refused(options):
    with pytest.raises(biota.BiotaError, match=list(options)[-1]):
        biota.loads(SPECIES + EVENTS).simulate(1, **options)
