import numpy as np
import pytest

from biotac.check.binder import Binder
from biotac.model.evaluate import static_values
from biotac.model.expressions import Count, Loop, Number, Variable, call
from support.front_end import evaluator, event, rates, read


def test_static_values_have_an_axis_for_each_loop():
    loops = [Loop("i", 0, 1), Loop("unused", 1, 2), Loop("j", 5, 7)]
    found = static_values(call("+", call("*", 10, Variable("i")), Variable("j")), loops)
    assert found.tolist() == [[[5, 6, 7]] * 2, [[15, 16, 17]] * 2]
    assert static_values(call("/", 1, 0)) == np.inf


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("sum(w[p - 1] if p > 1 else 0 for p in patch)", 60),
        ("sum(sum(w[1..p]) * m[s, p] for s in sex, p in patch)", 2100),
        ("sum(k for p in patch, q in 1..3)", 24),
    ],
)
def test_settings_and_the_evaluator_agree(setting, expected):
    definition = read(event(rate=setting))
    binder = Binder(definition)
    assert binder.setting(binder.defaults, definition.events[0].rate) == expected
    assert rates(event(rate=setting)) == [expected]


@pytest.mark.parametrize(
    ("season", "inside", "outside"),
    [
        ("[10, 20]", [10, 19.9, 375, -350], [9.9, 20]),
        ("[300, 20]", [300, 0, 365, 19], [20, 299]),
        ("[0, 365]", [0, 364.9], []),
    ],
)
def test_a_season_includes_its_start_and_not_its_end(season, inside, outside):
    found = [rates(event(season=season), t)[0] for t in inside + outside]
    assert found == [1] * len(inside) + [0] * len(outside)


def test_when_makes_a_rate_zero():
    assert rates(event(over="p in patch", when="x[p] > 2", rate="1 / (x[p] - 2)")) == [0, 0, 0.5, 1 / 6]


@pytest.mark.parametrize(
    ("interpolate", "expected"), [("linear", [2, 2, 3, 6, 6]), ("step", [2, 2, 2, 6, 6])]
)
def test_inputs_hold_their_ends(interpolate, expected):
    text = (
        event(rate="snow") + f"inputs:\n  snow: {{times: [1, 5], values: [2, 6], interpolate: {interpolate}}}"
    )
    assert [rates(text, t)[0] for t in (0, 1, 2, 5, 9)] == expected


def test_inputs_from_files_are_passed_in():
    text = event(rate="snow") + "inputs:\n  snow: {file: snow.csv, column: depth}"
    model = evaluator(text, inputs={"snow": ([0, 10], [0, 5])})
    assert model.rate(model.definition.events[0], {}, model.values.initial, 4) == 2


def test_a_lag_reads_the_state_and_the_time_of_then():
    model = evaluator(event(rate="lag(y + 1000 * t, k)"), history=lambda t: np.full(30, 10 * t + 1))
    found = [model.rate(model.definition.events[0], {}, model.values.initial, t) for t in (1, 5)]
    assert found == [1, 3031]


def test_apply_gives_the_locals_and_leaves_the_state_alone():
    model = evaluator(event(effect="let n = y + 1; y = n"))
    state, variables = model.apply(model.definition.events[0].effect, {}, model.values.initial, 0)
    assert (state[0], variables, model.values.initial[0]) == (8, {"n": 8}, 7)


@pytest.mark.parametrize("index", [0, 5, 1.5])
def test_an_index_out_of_range_never_reads_a_neighbour(index):
    model = evaluator(event())
    with pytest.raises(IndexError):
        model.value(Count("x", (Number(index),)), model.values.initial, 0)
