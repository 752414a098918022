import pytest

from biotac.model.evaluate import spans
from biotac.model.expressions import Local
from support.front_end import assert_marked, evaluator, event, read


def carried_out(effect, species, drawn=None, **keys):
    """A species' classes after the first instance's effect, and the draws that were asked for."""
    model = evaluator(event(effect=effect, **keys))
    (found,) = model.definition.events
    asked = []

    def draw(*call):
        asked.append(call)
        return drawn

    state, _ = model.apply(found.effect, model.instances(found)[0], model.values.initial, 0, draw)
    where = spans({name: entry.shape for name, entry in model.definition.species.items()})[species]
    return list(state[where]), asked


@pytest.mark.parametrize(
    ("effect", "expected"),
    [
        ("x[1] += 5; x[2] = x[1]; x[3] -= 1", [6, 6, 3, 8]),
        ("x[p] += p for p in 2..4", [1, 4, 7, 12]),
        ("x[p] = x[p - 1] for p in patch if p > 1", [1, 1, 1, 1]),
        ("x[p] = 0 for p in patch if x[p] > k", [1, 2, 0, 0]),
        ("x[p] += 1 for p in patch if x[p] > k and p < 4", [1, 2, 5, 8]),
        ("x[j] += 1 for i in patch, j in i+1..4", [1, 3, 6, 11]),
        ("let n = x[4]; x[4] = 0; x[1] += n", [9, 2, 4, 0]),
        ("let q = size(patch) - 1; x[q + 1] = q", [1, 2, 4, 3]),
        ("x[p] += p / 2 for p in patch if p % 2 == 0", [1, 3, 4, 10]),
    ],
)
def test_statements_happen_in_order(effect, expected):
    assert carried_out(effect, "x")[0] == expected


@pytest.mark.parametrize(
    ("weights", "asked", "second"),
    [
        ("1, k", (1, 2), 2),
        ("[1, k, y]", (1, 2, 7), 2),
        ("w", (10, 20, 30, 40), 2),
        ("w[3..4]", (30, 40), 4),
        ("m[male, *]", (5, 6, 7, 8), 2),
        ("moose", (100, 200, 300, 400, 500), 1),
        ("x[1..p]", (1, 2, 0), 2),
    ],
)
def test_categorical_gives_an_index_in_the_weights_own_numbering(weights, asked, second):
    found = carried_out(f"y = categorical({weights})", "y", drawn=2, over="p in 2..3")
    assert found == ([second], [("categorical", *asked)])


def test_a_drawn_index_is_drawn_once():
    effect = "let c = categorical(w[1..3]); let d = c + 1; x[c] -= 1; x[d] += 1"
    assert carried_out(effect, "x", drawn=2) == ([1, 1, 5, 8], [("categorical", 10, 20, 30)])
    assert carried_out("elk[categorical(elk)] = 0", "elk", drawn=3) == (
        [3, 5, 0],
        [("categorical", 3, 5, 11)],
    )


def test_locals_reach_into_later():
    text = event(effect="let n = poisson(2); y -= n", later="{after: n, effect: y += n}")
    later = read(text).events[0].later
    assert later.after == later.effect[0].value == Local("n")
    assert (
        read("species: {x: 1}\nevents: {e: {rate: 1, later: {after: 1, effect: x += 1}}}").events[0].effect
        == ()
    )


def test_locals_that_double_stay_small():
    steps = "; ".join(f"let a{k + 1} = a{k} + a{k}" for k in range(40))
    assert carried_out(f"let a0 = p; {steps}; y = a40", "y", over="p in 1..1")[0] == [2**40]


@pytest.mark.parametrize(
    "value",
    ["round(normal(5, 1))", "k / 2", "y / 7", "0.5 * 4", "poisson(gamma(1, 2))", "uniform(0, 1) < 0.5"],
)
def test_what_may_be_whole_is_left_to_the_run(value):
    assert read(event(effect=f"y += {value}; grass += 0.5 + normal(0, 1)")).events


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"effect": "y += «E402 0.5»"}, "continuous: true"),
        ({"effect": "y = «E402 y + 1/4»"}, "round()"),
        ({"effect": "y += «E402 max(0, 2 * normal(3, 1))»"}, "round()"),
        ({"effect": "let n = exponential(1); y += «E402 n»"}, "round()"),
        ({"effect": "y += «E402 1 if y > 3 else 0.5»"}, "round()"),
        ({"effect": "x[p] += «E402 p / 2» for p in patch"}, "round()"),
        ({"effect": "«E217 x» -= 1"}, "for a in"),
        ({"effect": "«E217 x[1..2]» = 0"}, "for a in"),
        ({"effect": "«E217 k» += 1"}, "a parameter"),
        ({"effect": "let n = y; «E217 n» += 1"}, "local"),
        ({"effect": "«E203 yy» += «E203 nothing»; y += «E203 more»"}, "'y'"),
        ({"effect": "let n = «E203 nothing»; y += n; x[n] += 1"}, "unknown"),
        ({"effect": "[let n = «E204 )», y += n]"}, "expected"),
        ({"effect": "x[«E211 categorical(moose) + 1»] += 1"}, "can be 5"),
        ({"effect": "let c = categorical(w); x[«E211 c - 1»] += 1"}, "can be 0"),
        ({"effect": "let c = categorical(x); deer[«E213 c», 1] += 1"}, "patch"),
        ({"effect": "x[«E212 poisson(1)»] += 1"}, "categorical"),
        ({"effect": "let n = poisson(1); x[«E212 n»] += 1"}, "during a run"),
        ({"effect": "let c = categorical(w); y = sum(x[1..«E212 c»])"}, "a range"),
        ({"effect": "y = sum(deer[*, «E209 categorical(w)»])"}, "let"),
        ({"effect": "y += 0.2 < «E209 uniform(0, 1)» < 0.5"}, "let"),
        ({"effect": "y = «E208 categorical(m)»"}, "one row"),
        ({"rate": "«E209 poisson(2)»"}, "effects"),
        ({"when": "«E209 bernoulli(0.5)»"}, "effects"),
        ({"rate": "lag(y, «E209 y»)"}, "parameters"),
        ({"rate": "lag(«E209 lag(y, 1)», 2)"}, "added up"),
        ({"effect": "y += lag(«E209 poisson(y)», 2)"}, "draw"),
        ({"effect": "let n = y; y += lag(«E209 n», 2)"}, "earlier"),
        ({"rate": "lag(y, «E405 1 - k»)"}, "at least 0"),
        ({"over": "p in patch", "rate": "lag(x[p], «E405 25 - w[p]»)"}, "-5 when p = 3"),
    ],
)
def test_mistakes(keys, phrase):
    assert_marked(event(**keys), phrase)


def test_a_lag_inside_a_lag_is_found_through_lets():
    assert_marked(event(rate="lag(«E209 a», 1)") + "let:\n  a: 2 * b\n  b: lag(y, 1)", "holds a lag")


def test_a_delay_is_judged_only_where_it_is_reached():
    assert read(event(over="p in patch", when="p < 4", rate="lag(y, w[p + 1] - 20) + lag(y, 3 - p)")).events
    assert read(event(rate="sum(lag(y, p - 2) if p > 1 else 0 for p in patch)")).events
