import pytest

from biotac.model.expressions import Draw, Number, ParameterValue, Variable, walk
from support.front_end import WORLD, assert_marked, evaluator, event, mistakes, rates, read, value


@pytest.mark.parametrize(
    "name",
    ["S", "int", "I", "y1", "lambda", "gamma", "élan", "狼", "t", "year", "pi", "sum", "let", "_", "true"],
)
def test_any_name_works_and_hides_a_built_in_one(name):
    text = f"species:\n  {name}: 6\n  Sa: 1\nevents:\n  e:\n    rate: {name} + Sa\n    effect: {name} -= 1"
    assert rates(text, t=50) == [7]


def test_a_parameter_named_like_a_draw_leaves_the_draw():
    text = "parameters: {gamma: 2}\nspecies:\n  x:\n    continuous: true\n    initial: gamma(gamma, 3)"
    assert read(text).species["x"].initial == Draw("gamma", (ParameterValue("gamma"), Number(3)))


def test_time():
    assert value("t + 1000 * time_of_year + year", t=370) == 370 + 5000 + 365


@pytest.mark.parametrize(
    ("time", "year"),
    [
        ("unit: Days", 365),
        ("unit: month", 12),
        ("unit: years", 1),
        ("unit: week", None),
        ("year: 365/7", 365 / 7),
    ],
)
def test_the_length_of_the_year(time, year):
    assert read(f"time: {{{time}}}\nspecies: {{x: 1}}").clock.year == year


@pytest.mark.parametrize(
    "use",
    [
        "let: {a: «E219 year», b: time_of_year}",
        "let: {a: «E219 time_of_year»}",
        "events: {e: {season: «E219 [1, 2]», rate: 1, effect: x += 1}}",
        "actions: {a: {yearly: «E219 1», effect: x += 1}}",
        "  z: {ages: 2, initial: 1, «E219 ageing»: {at: 1, oldest: die}}",
    ],
)
def test_an_unknown_year_is_never_guessed(use):
    assert_marked("time: {unit: hour}\nspecies:\n  x: 1\n" + use, "year: 365")


def test_lets_and_parameters_go_in_any_order():
    text = """
        species: {x: 2}
        let: {a: b + c, b: {value: c * x, doc: Twice.}, c: p + x}
        parameters: {p: q * 2, q: r + 1, r: 4}
        events: {e: {rate: a, effect: x += 1}}
    """
    assert rates(text) == [36]
    assert (list(read(text).lets), list(read(text).parameters)) == (list("abc"), list("pqr"))


def test_a_chain_of_parameters_may_be_longer_than_pythons_stack():
    chain = "".join(f"  p{k}: p{k + 1} + 1\n" for k in range(1200))
    assert evaluator(f"species: {{x: p0}}\nparameters:\n{chain}  p1200: 0").values.initial[0] == 1200


@pytest.mark.parametrize(("step", "length"), [("{0} + 1", 300), ("{0} + {0}", 60)])
def test_lets_that_expand_too_far_are_one_mistake(step, length):
    chain = "".join(f"  a{k}: {step.format(f'a{k + 1}')}\n" for k in range(length))
    assert [found.code for found in mistakes(f"species: {{x: 1}}\nlet:\n{chain}  a{length}: x")] == ["E218"]


def test_a_lets_variables_cannot_meet_those_of_an_event():
    definition = read(event(over="p in patch", rate="n") + "let:\n  n: sum(x[p] for p in patch)")
    assert Variable("p") not in set(walk(definition.lets["n"]))


def test_a_constant_let_can_be_an_index():
    assert rates(event(over="p in 3..last", rate="x[p] + x[last]") + "let:\n  last: size(patch)") == [12, 16]


def test_labels_are_taken_from_the_axis_at_hand():
    text = """
        species:
          moose: {ages: [calf, young, adult], initial: [1, 2, 3]}
          wolf: {ages: [young, adult], initial: [10, 20]}
        let:
          adult: moose[adult] + wolf[adult]
        events:
          a:
            for: a in wolf
            when: a == adult
            rate: wolf[a] + sum(moose[young..adult])
            effect: wolf[young] += 1
          b:
            for: a in calf..young
            rate: moose[a]
            effect: wolf[young] += 1
    """
    model = evaluator(text)
    assert model.value(model.definition.lets["adult"], model.values.initial, 0) == 23
    assert rates(text) == [25, 1, 2]
    assert_marked(text.replace("rate: moose[a]", "rate: «E207 young»"), "class 2", "class 1")
    assert_marked(text.replace("rate: moose[a]", "rate: «E207 adult»"), "both a label")


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (event(rate="«E203 mose»[1] * «E203 Grass»"), "did you mean 'moose'?"),
        (event(rate="«E203 time»"), "'t'"),
        (event(rate="x[«E203 q»]"), "for: q in"),
        (event(rate="elk[«E203 adlut»]"), "'adult'"),
        (event(over="p in «E203 pach»", rate="x[p]", effect="x[p + 9] += 1"), "'patch'"),
        (event(over="«E206 k» in patch", rate="x[k]"), "a parameter, on line 6"),
        (event(over="«E206 male» in patch"), "label"),
        (event(over="p in patch", rate="sum(x[p] for «E206 p» in patch)"), "in use"),
        (event(effect="let n = 1; let «E206 n» = 2"), "in use"),
        (event(rate="«E209 patch»"), "size(patch)"),
        (event(rate="«E208 sqr»(y)"), "sqrt"),
        (event(rate="«E208 ln»(y)"), "log(x)"),
        (event(rate="«E208 k(1 - y)»"), "k * (...)"),
        (event(rate="«E208 log(y, 10)»"), "1 value, not 2"),
        (event(rate="«E208 max(x)»"), "two or more"),
        (event(rate="«E208 sum(x^2)»"), "for a in"),
        (event(rate="size(«E216 y»)"), "not a dimension"),
        (event(effect="y += «E208 binomial(y)»"), "binomial(n, p)"),
        (WORLD + "let:\n  «E206 y»: 1\n  n: y[2]", "already a species, on line 10"),
        (WORLD + "let:\n  «E205 if»: 1", "word of the language"),
        (WORLD + "let:\n  «E205 red-fox»: 1\n  n: red-fox", "letters"),
        (WORLD + "let:\n  a: b\n  b: c\n  c: 1 + «E215 a»\n  d: a", "c -> a -> b -> c"),
        ("species: {x: p}\nparameters: {p: 2 * «E215 p»}", "itself"),
        ("species: {x: 1}\nparameters: {p: «E209 x»}", "a species"),
        ("species: {x: «E209 t»}", "the time"),
        ("species: {x: «E209 n»}\nlet: {n: 3}", "parameters"),
        ("species: {x: 1}\nparameters: {p: «E209 poisson(2)»}", "draw"),
        ("species: {x: 1}\nparameters: {p: 1}\ntime: {year: «E209 p»}", "number"),
    ],
)
def test_mistakes(text, phrase):
    assert_marked(text, phrase)
