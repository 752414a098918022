"""What SBML means, against closed forms and Python's own functions."""

import math

import numpy as np
import pytest
import yaml
from scipy import stats

from biota._checking.findings.unused import unused_names
from biotac.model.evaluate import Evaluator
from support import sbml
from support.sbml import compartment, computed, document, event, initially, parameter, reaction, rule, species
from support.statistics import assert_follows, assert_poisson


def at_start(model, t=0.0):
    """Every species and let, with no compile."""
    definition, values = model._definition, model._simulator.binder.defaults
    evaluator = Evaluator(definition, values)
    lets = {name: evaluator.value(let, values.initial, t) for name, let in definition.lets.items()}
    return dict(zip(definition.species, values.initial, strict=True)) | lets


def sections(model):
    return yaml.load(model._definition.text, yaml.BaseLoader)


NETWORK = [
    sbml.function("scaled", "lambda(k, x, k * x)"),
    compartment("tank", 4),
    parameter("k", 1000),
    parameter("half", 0.5),
    species("source", 7, boundaryCondition=True),
    species("enzyme", 3, constant=True, boundaryCondition=True),
    species("batch"),
    species("dilute", None, initialConcentration=12.5, compartment="tank", hasOnlySubstanceUnits=False),
    species("twice", None, compartment="tank", hasOnlySubstanceUnits=False),
    species("A", 30),
    species("B"),
    species("yule", None),
    initially("yule", "dilute / 2.5"),
    rule("twice", "2 * dilute"),
    reaction("arrival", "source + enzyme -> 5 batch + enzyme", "k * enzyme", {"k": 2}),
    reaction("decay", "dilute ->", "scaled(k, dilute)", {"k": 3}),
    reaction("flip", "A -> B", "tank * (half * A - 0.25 * B)", reversible=True),
    reaction("split", "yule -> 2 yule", "half * yule"),
]


@pytest.mark.parametrize("level", [2, 3])
def test_a_network_follows_its_closed_forms(load, level):
    runs = load(document(*NETWORK, level=level)).simulate(times=[1], runs=40_000, seed=1, threads=1)
    assert (runs["source"] == 7).all()
    assert (runs["enzyme"] == 3).all()
    assert_poisson(runs["batch"][:, 0] / 5, 6)
    assert_follows(runs["dilute"][:, 0], stats.binom(50, math.exp(-3 / 4)))
    assert (runs["twice"] == 2 * runs["dilute"]).all()
    assert_follows(runs["B"][:, 0], stats.binom(30, 2 / 3 * (1 - math.exp(-3))))
    assert_follows(runs["yule"][:, 0] - 5, stats.nbinom(5, math.exp(-0.5)))


def test_parameters_stay_data_and_flow_into_initial_values(load):
    model = load(document(*NETWORK))
    assert model.parameters == {"tank": 4, "k": 1000, "half": 0.5, "arrival_k": 2, "decay_k": 3}
    runs = model.simulate(times=[0], parameters={"tank": 8})
    assert (runs["dilute"][0, 0], runs["yule"][0, 0]) == (100, 5)


X, Y = 0.3, -7.5
FORMULAS = {
    "x - (y - 1)": X - (Y - 1),
    "x / (y * 2) / 3": X / (Y * 2) / 3,
    "(-x)^2 + -x^2 * 3": -2 * X**2,
    "(2^3)^x - 2^(3^x) + 2^-1": 8**X - 2 ** (3**X) + 0.5,
    "root(3, 8) + sqrt(x) + log(2, 8) + log10(100) + ln(x)": 7 + X**0.5 + math.log(X),
    "abs(y) + floor(y) * ceil(y) + exp(x) + factorial(5)": 7.5 + 56 + math.exp(X) + 120,
    "min(x, y, 1) * max(x, 2) * max(x)": Y * 2 * X,
    "rem(y, 2) + 10 * rem(-y, -2) + 100 * quotient(y, 2)": -1.5 + 15 - 300,
    "piecewise(1, x > 1, 2, y < x, 3) * piecewise(5, false, 7)": 14,
    "piecewise(piecewise(1, x > 1, 2), piecewise(true, y < 0, false), 3)": 2,
    "piecewise(4, x > 0)": 4,
    "piecewise(4, x < 0)": math.nan,
    "lt(y, x, 1) + 2 * lt(y, x, 0) + 4 * (x != y) + 8 * eq(x, x, x)": 13,
    "xor(x > 0, y < 0, true) + 2 * implies(x < 0, false) + 4 * !(x > 0 && y > 0 || false)": 7,
    "plus() + times() + and() + or()": 2,
    "pi + exponentiale + time": math.pi + math.e + 2,
    "avogadro": 6.02214179e23,
    "sinh(1e-20)": 1e-20,
    "arcsinh(y) + arccosh(-y) + arctanh(x)": math.asinh(Y) + math.acosh(-Y) + math.atanh(X),
    "arccsch(y) + arcsech(x) + arccoth(y)": math.asinh(1 / Y) + math.acosh(1 / X) + math.atanh(1 / Y),
    **{f"{name}(x)": getattr(math, name)(X) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "sec(x) + 2 * csc(x) + 3 * cot(x)": 1 / math.cos(X) + 2 / math.sin(X) + 3 / math.tan(X),
    "sech(x) + 2 * csch(x) + 3 * coth(x)": 1 / math.cosh(X) + 2 / math.sinh(X) + 3 / math.tanh(X),
    "swapped(x, y) * swapped(swapped(1, 2), 5)": (Y - X) * 4,
    "flow": 6,
}


def test_mathml(load):
    parts = [part for k, formula in enumerate(FORMULAS) for part in computed(f"f{k}", formula)]
    parts += [sbml.function("swapped", "lambda(y, x, x - y)"), reaction("flow", "-> n", "2 * x", {"x": 3})]
    found = at_start(load(document(species("n"), parameter("x", X), parameter("y", Y), *parts)), t=2)
    for k, (formula, value) in enumerate(FORMULAS.items()):
        assert found[f"f{k}"] == pytest.approx(value, rel=1e-13, abs=0, nan_ok=True), formula


def test_numbers_are_read_to_the_last_bit_and_long_sums_are_not_deep(load):
    numbers = '<cn type="e-notation">1.1<sep/>-5</cn><cn type="rational">1<sep/>3</cn>'
    product = sbml.math("a * b").replace("<ci> a </ci> <ci> b </ci>", numbers)
    parts = [parameter("p", constant=False), sbml.tag("assignmentRule", product, variable="p")]
    found = at_start(load(document(species("n", 2), *parts, *computed("q", f"plus({','.join('n' * 3000)})"))))
    assert (found["p"], found["q"]) == (1.1e-5 * (1 / 3), 6000)


def test_ids_that_biota_has_a_use_for(load):
    values = {"t": 2, "t_": 3, "if": 5, "in": 7, "year": 11, "exp": 13, "null": 17, "r_k": 19}
    text = document(
        *(species(name, value) for name, value in values.items()),
        *computed("all", "t * t_ * if * in * year * exp * null * r_k * r * exp(0) + time"),
        reaction("r", "-> t", "k", {"k": 23}),
    )
    found = at_start(load(text), t=0.5)
    assert found["all"] == math.prod(values.values()) * 23 + 0.5
    assert (found["t_2"], found["t_"], found["if_"]) == (2, 3, 5)
    assert load(document(species("t", 2))).species == ("t",)


def test_conversion_factors_and_stoichiometries_with_ids(load):
    named = reaction("r", "A -> 3 B", "A").replace('species="A"', 'id="taken" species="A"')
    parts = [species("A", 60), species("B", conversionFactor="five"), named, initially("taken", "1 + two")]
    model = load(document(parameter("two", 2), parameter("five", 5), *parts, conversionFactor="two"))
    evaluator = Evaluator(model._definition, model._simulator.binder.defaults)
    assert evaluator.apply(model._definition.events[0].effect, {}, [60, 0], 0).state.tolist() == [54, 15]


def test_a_stoichiometry_that_varies_is_judged_before_the_reaction(load):
    varying = f'species="B">{sbml.tag("stoichiometryMath", sbml.math("A"))}'
    text = document(species("A", 9), species("B"), reaction("r", "A -> B", "A"), level=2)
    model = load(text.replace('species="B" stoichiometry="1">', varying))
    evaluator = Evaluator(model._definition, model._simulator.binder.defaults)
    assert evaluator.apply(model._definition.events[0].effect, {}, [9, 0], 0).state.tolist() == [8, 9]


def test_level_2_calls_a_reaction_reversible_unless_told(load):
    text = document(
        species("A", 9), species("B"), reaction("r", "2 A -> B", "A * (A - 1)", reversible=None), level=2
    )
    assert sections(load(text))["events"] == {"r": {"rate": "A * (A - 1)", "effect": "A -= 2; B += 1"}}


def test_amounts_that_are_not_counts_come_with_a_warning(load):
    with pytest.warns(UserWarning, match="amounts of A are not counts.*'ode'"):
        model = load(document(species("A", 0.25), reaction("r", "A ->", "A")))
    assert sections(model)["species"] == {"A": {"initial": "0.25", "continuous": "true"}}


def test_a_species_is_a_count_unless_an_event_may_give_it_a_fraction(load):
    values = {"a": "b + 1", "b": "a / 2", "c": "floor(a) * c", "d": "d / 2", "e": 0.5}
    model = load(document(*map(species, values), reaction("r", "-> d", 1), event("e1", "time > 1", values)))
    assert [name for name, found in model._definition.species.items() if not found.continuous] == ["c", "d"]


def test_rate_rules_a_growing_compartment_and_a_delay(load):
    text = document(
        compartment("tank", 1, constant=False),
        compartment("jar", 2),
        species("held", 6, compartment="tank", hasOnlySubstanceUnits=False),
        species("fading", None, initialConcentration=5, compartment="jar", hasOnlySubstanceUnits=False),
        parameter("debt", 1, constant=False),
        rule("tank", 1, "rate"),
        rule("fading", "-fading", "rate"),
        rule("debt", "-delay(tank, 1)", "rate"),
        *computed("strength", "held"),
    )
    runs = load(text).simulate(times=[2])
    found = [runs[name][0, 0] for name in ("held", "strength", "fading", "debt")]
    assert found == pytest.approx([6, 2, 10 * math.exp(-2), 1 - 2.5], rel=1e-6)


def test_events_by_time_and_by_state(load):
    flags = ["closed", "open", "at_once", "never", "late", "early", "past", "laps", "count"]
    text = document(
        compartment("tank", 100),
        *map(species, flags),
        species("a", 1),
        species("b", 2),
        species("dose", compartment="tank", hasOnlySubstanceUnits=False),
        parameter("speed", 0, constant=False),
        parameter("date", 25),
        reaction("tick", "-> count", "speed"),
        reaction("use", "dose ->", 0),
        event("e1", "time >= 25", {"closed": 1, "a": "b", "b": "a", "speed": 8, "dose": 0.07}),
        event("e2", "time > 25", {"open": 1}),
        event("e3", "count < 1", {"at_once": 1}),
        event("e4", "count < 1", {"never": 1}, initial=True),
        event("e5", "date <= time", {"late": 1}, delay=1, initial=True),
        event("e6", "time >= -1", {"early": 1}),
        event("e7", "time >= 0", {"past": 1}, initial=True),
    )
    runs = load(text).simulate(times=[0, 24.999, 25, 25.001, 26], runs=20_000, seed=2, threads=1)
    expected = {
        "closed": [0, 0, 1, 1, 1],
        "open": [0, 0, 0, 1, 1],
        "a": [1, 1, 2, 2, 2],
        "b": [2, 2, 1, 1, 1],
        "dose": [0, 0, 7, 7, 7],
        "late": [0, 0, 0, 0, 1],
        "at_once": 1,
        "early": 1,
        "never": 0,
        "past": 0,
    }
    for name, values in expected.items():
        assert (runs[name] == values).all(), name
    assert_poisson(runs["count"][:, -1], 8)


def test_events_of_one_instant_follow_the_queue_of_sbml(load):
    """Each appends its digit to `order`. The values expected are worked out from the specification."""

    def digit(number, trigger, priority, more=None, **options):
        assignments = {"order": f"10 * order + {number}"} | (more or {})
        return event(f"e{number}", trigger, assignments, priority=priority, keeps=False, **options)

    text = document(
        *map(species, ["order", "go", "old", "chained", "woken", "follower"]),
        event("start", "time >= 1", {"go": 1}),
        digit(4, "go == 1", 1),  # persistent, so it happens although `go` is withdrawn
        digit(9, "go == 1", 2, persistent=False),
        digit(2, "go == 1", 5, {"chained": 1}),
        digit(3, "chained == 1", 7),  # triggered last, but jumps the queue
        digit(1, "go == 1", 9, {"go": 2}),
        event("remember", "go == 1", {"old": "go"}, priority=0),
        event("wake", "time >= 0", {"woken": 1}),
        event("follow", "woken == 1", {"follower": 1}, initial=True),
    )
    runs = load(text).simulate(times=[0, 1])
    found = np.concatenate([runs[name] for name in ("order", "go", "old", "follower")])
    assert found.tolist() == [[0, 1234], [0, 2], [0, 1], [1, 1]]


def test_a_finding_points_into_the_yaml_that_the_document_became(load):
    model = load(document(species("x", 1), *computed("shown", "2 * x")))
    (place,) = (finding.place for finding in unused_names(model._definition) if "'shown'" in finding.message)
    assert place.file == "model.xml (as YAML)"
    assert "shown" in model._definition.text.splitlines()[place.line - 1]
