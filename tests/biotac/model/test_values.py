from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from biotac.check.binder import Binder
from biotac.errors import ModelError
from biotac.model.definition import LARGEST_COUNT
from biotac.model.expressions import Draw, Number, ParameterValue, call
from biotac.model.values import random_initials
from support.front_end import assert_marked, read

MODEL = """
    time: {unit: day}
    dimensions: {sex: [female, male], patch: 3}
    parameters:
      quadruple: 2 * double
      double: 2 * k
      k: {value: 5, range: [1, 10]}
      row: [1, k, 3]
      grid: {by: [sex, patch], value: [row, 7]}
      total: sum(grid[s, p] * p for s in sex, p in patch)
      opens: 100
      wait: 1
    species:
      x: double
      z: {by: [sex, patch], initial: grid}
      grass: {continuous: true, signed: false, initial: 1 / k}
      hare: {ages: 3, initial: [poisson(k), 4, poisson(k)]}
    events:
      e:
        season: [opens, 200]
        for: p in patch
        rate: lag(x, wait * p)
        effect: x += 1
    scenarios:
      rich: {parameters: {k: 50}, initial: {hare: poisson(9)}}
      turned: {parameters: {double: 8, k: quadruple}, initial: {x: k + 1}}
"""


@pytest.fixture(scope="module")
def binder():
    return Binder(read(MODEL))


def test_defaults_are_laid_out_in_file_order(binder):
    values = binder.defaults
    assert list(values.parameters) == [20, 10, 5, 1, 5, 3, 1, 5, 3, 7, 7, 7, 62, 100, 1]
    assert list(values.initial) == [10, 1, 5, 3, 7, 7, 7, 0.2, 0, 4, 0]
    assert list(values.recipes) == [0] * 8 + [1, 0, 1]
    assert (values.parameters.dtype, values.initial.dtype, values.recipes.dtype) == ("f8", "f8", "i4")
    assert binder.parameter(values, "grid").tolist() == [[1, 5, 3], [7, 7, 7]]
    assert binder.parameter(values, "k").shape == ()
    assert binder.setting(values, call("+", ParameterValue("row", (Number(1),)), 1)) == 6
    assert binder.bind() is binder.bind({}, {}) is values


def test_values_cannot_be_written_to(binder):
    for values in (binder.defaults, binder.bind({"k": 2}), binder.bind(initial={"x": 2}, scenario="rich")):
        assert not any(a.flags.writeable for a in (values.parameters, values.initial, values.recipes))


def test_draws_become_recipes(binder):
    draws = (Draw("poisson", (ParameterValue("k"),)), Draw("poisson", (Number(9),)))
    assert random_initials(binder.definition) == draws
    rich = binder.bind(scenario="rich")
    assert (list(rich.recipes[-3:]), list(rich.initial[-3:])) == ([2, 2, 2], [0, 0, 0])
    assert not binder.bind(initial={"hare": 1}).recipes.any()


def test_an_override_flows_into_what_is_defined_from_it(binder):
    values = binder.bind({"k": 20})  # outside its range, which only guides searches
    assert list(values.parameters) == [80, 40, 20, 1, 20, 3, 1, 20, 3, 7, 7, 7, 92, 100, 1]
    assert list(values.initial[:8]) == [40, 1, 20, 3, 7, 7, 7, 0.05]
    assert binder.defaults.parameters[2] == 5


def test_an_override_is_not_worked_out_again(binder):
    values = binder.bind({"double": 3, "k": 4}, {"x": 99})
    assert (list(values.parameters[:3]), values.initial[0]) == ([6, 3, 4], 99)


def test_overrides_go_on_top_of_the_scenario(binder):
    assert list(binder.bind(scenario="turned").parameters[:3]) == [16, 8, 16]
    values = binder.bind({"double": 1}, scenario="turned")
    assert (list(values.parameters[:3]), values.initial[0]) == ([2, 1, 2], 3)


@pytest.mark.parametrize("two", [2, 2.0, np.float32(2), np.int8(2), np.array(2), Fraction(2), Decimal(2)])
def test_any_kind_of_number_fills_a_block(binder, two):
    assert binder.parameter(binder.bind({"grid": two}), "grid").tolist() == [[2] * 3] * 2


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([[1, 2, 3], (4, 5, 6)], [1, 2, 3, 4, 5, 6]),
        ([range(3), 9], [0, 1, 2, 9, 9, 9]),
        (np.arange(6).reshape(3, 2).T, [0, 2, 4, 1, 3, 5]),
        (np.array([1, 2]), [1, 1, 1, 2, 2, 2]),
        ([np.ones(3), True], [1] * 6),
    ],
)
def test_lists_and_arrays(binder, given, expected):
    assert list(binder.bind(initial={"z": given}).initial[1:7]) == expected


@pytest.mark.parametrize(
    ("arguments", "code", "phrase"),
    [
        ({"parameters": {"dubble": 1}}, "E406", "did you mean 'double'?"),
        ({"parameters": {"x": 1}}, "E406", "under 'initial'"),
        ({"parameters": {3: 1}}, "E406", "'3'"),
        ({"initial": {"Hare": 1}}, "E406", "'hare'"),
        ({"scenario": "rihc"}, "E406", "'rich'"),
        ({"parameters": [1]}, "E407", "mapping"),
        ({"parameters": {"k": "2"}}, "E407", "the text '2'"),
        ({"parameters": {"k": None}}, "E407", "NoneType"),
        ({"parameters": {"k": 1j}}, "E407", "complex"),
        ({"parameters": {"row": np.array(["1", "2", "3"])}}, "E407", "numbers"),
        ({"parameters": {"k": [1]}}, "E307", "one number"),
        ({"parameters": {"row": [1, 2]}}, "E307", "where 3 belong"),
        ({"initial": {"z": np.ones((3, 2))}}, "E307", "3 x 2 values where 2 x 3"),
        ({"parameters": {"k": float("nan")}}, "E401", "nan"),
        ({"parameters": {"k": 10**400}}, "E401", "inf"),
        ({"parameters": {"row": np.array([1, np.inf, 3])}}, "E401", "inf"),
        ({"parameters": {"row": np.ma.array([1, 2, 3], mask=[0, 1, 0])}}, "E401", "masked"),
        ({"parameters": {"double": 1e308}, "initial": {"x": 1}}, "E401", "'quadruple' works out as inf"),
        ({"parameters": {"k": 0}}, "E401", "grass starts at inf"),
        ({"parameters": {"double": 2.5}}, "E402", "x starts at 2.5"),
        ({"initial": {"x": 24.999999}}, "E402", "24.999999"),
        ({"initial": {"z": [1, [1, -1, 1]]}}, "E403", "z[male, 2] starts at -1"),
        ({"initial": {"x": LARGEST_COUNT + 1}}, "E403", str(LARGEST_COUNT)),
        ({"initial": {"grass": -0.5}}, "E403", "signed: true"),
        ({"parameters": {"opens": 366}}, "E405", "0 to 365"),
        ({"parameters": {"opens": 200}}, "E405", "same time"),
        ({"parameters": {"wait": -1}}, "E405", "delay"),
    ],
)
def test_bad_overrides(binder, arguments, code, phrase):
    with pytest.raises(ModelError) as caught:
        binder.bind(**arguments)
    assert [found.code for found in caught.value.diagnostics] == [code]
    assert phrase in str(caught.value)


def test_bad_overrides_are_reported_together_at_their_declarations(binder):
    with pytest.raises(ModelError) as caught:
        binder.bind({"k": "a"}, {"x": [1]})
    assert [found.place.line for found in caught.value.diagnostics] == [7, 14]


@pytest.mark.parametrize(
    ("initial", "count"),
    [("25.0", 25), ("2.5e1", 25), ("0.1 * 3 * 10", 3), ("0.3 - 0.1 * 3", 0), ("2^53 - 1", LARGEST_COUNT)],
)
def test_whole_starts(initial, count):
    (found,) = Binder(read(f"species:\n  x: {initial}")).defaults.initial
    assert (found, np.signbit(found)) == (count, False)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("species: {x: «E402 24.999999»}", "24.999999"),
        ("species: {x: «E402 25 * (1 + 1e-11)»}", "whole"),
        ("species: {x: «E402 1e-13»}", "round"),
        ("species:\n  x: «E402 normal(9, 1)»", "round"),
        ("species: {x: «E403 9007199254740993»}", "exact"),
        ("species: {x: 1}\nparameters: {k: [1, «E401 log(0)»]}", "value 2 of 'k'"),
        ("species: {x: 1}\nparameters: {k: {value: [1, «E404 3»], range: [0, 2]}}", "[0, 2]"),
        ("species: {x: «E402 k»}\nparameters: {k: 0.5}\nscenarios: {a: {parameters: {k: 0.5}}}", "0.5"),
        (
            "species: {x: k}\nparameters: {k: 1}\nscenarios: {«E402 a»: {parameters: {k: 0.5}}}",
            "in scenario 'a'",
        ),
        ("species: {x: k}\nparameters: {k: 1}\nscenarios: {a: {parameters: {k: «E307 [1]»}}}", "one value"),
        ("species: {x: k}\nparameters: {k: 1}\nscenarios: {a: {parameters: {k: «E215 2 * k»}}}", "itself"),
        (
            "species: {x: k}\nparameters: {j: k, k: 1}\nscenarios: {a: {parameters: {k: «E215 j»}}}",
            "k -> j -> k",
        ),
        ("species: {x: 1}\nscenarios: {a: {parameters: {«E406 x»: 1}}}", "under 'initial'"),
        (
            MODEL.replace("rich: {parameters: {k", "«E405 rich»: {parameters: {opens: -1, k"),
            "in scenario 'rich'",
        ),
    ],
)
def test_mistakes_in_a_files_values(text, phrase):
    assert_marked(text, phrase)


def test_a_list_cannot_fill_a_species_with_its_dimensions_swapped():
    assert_marked("""
        dimensions: {row: 2, column: 2}
        parameters: {start: {by: [column, row], value: 1}}
        species: {x: {by: [row, column], initial: «E213 start»}}
    """)
