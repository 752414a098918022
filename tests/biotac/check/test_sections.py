from pathlib import Path

import pytest

from biotac.check.definition import read_definition
from biotac.model.definition import Ageing, Axis, Clock, Schedule
from biotac.model.expressions import Loop, Number, ParameterValue
from support.front_end import WORLD, assert_marked, evaluator, event, read

X = "time: {unit: day}\nspecies:\n  x: 1\n"
ACTION = X + "actions:\n  a: {effect: x += 1, %s}\n"
FIELD = "dimensions: {sex: [female, male]}\nspecies:\n  n: {ages: 3, by: sex, continuous: true, initial: 1}\n"


@pytest.mark.parametrize(
    ("file", "text", "name"),
    [("<text>", X, "model"), ("runs/île 2.yaml", X, "île 2"), ("a.yaml", X + "name: My island", "My island")],
)
def test_the_models_name(file, text, name):
    assert read_definition(text, file).name == name


def test_a_whole_definition():
    definition = read("""
        biota: 1
        doc: |
          Two lines
          of text.
        time: {unit: month, start: -6}
        dimensions: {depth: -1..1}
        parameters:
          need: {value: 1/4, range: [0, 1/2], doc: Tons.}
          spring: [2, 5]
        species:
          fish: {ages: [fry, adult], by: [depth], ageing: {at: 3, oldest: stay}, initial: 25.0, doc: Trout.}
        events:
          "spawning: early": {season: spring, rate: need, effect: "fish[fry, 0] += 1", doc: Eggs.}
        scenarios:
          as it was:
    """)
    assert (definition.doc, definition.clock) == ("Two lines\nof text.", Clock("month", 12, -6))
    need, fish, (spawning,) = definition.parameters["need"], definition.species["fish"], definition.events
    assert (need.shape, need.range, need.doc, need.place.line) == ((), (0, 0.5), "Tons.", 9)
    assert fish.axes == (Axis("age", 1, 2, ("fry", "adult")), Axis("depth", -1, 3))
    assert (fish.ageing, fish.initial, fish.doc) == (Ageing(Number(3), "stay"), Number(25), "Trout.")
    assert (spawning.name, spawning.doc) == ("spawning: early", "Eggs.")
    assert spawning.season == (ParameterValue("spring", (Number(0),)), ParameterValue("spring", (Number(1),)))
    assert definition.scenarios["as it was"].parameters == {}


@pytest.mark.parametrize(
    ("keys", "schedule"),
    [
        ("at: 5", Schedule(at=(Number(5),))),
        ("yearly: [0, 9], until: 900", Schedule(yearly=(Number(0), Number(9)), last=Number(900))),
        ("every: 7, from: 1, until: 9", Schedule(every=Number(7), first=Number(1), last=Number(9))),
        ("trigger: x < 5", None),
    ],
)
def test_schedules(keys, schedule):
    (action,) = read(ACTION % keys).actions
    assert action.schedule == schedule
    assert (action.trigger is None) == (schedule is not None)


def test_actions_take_for_and_when():
    text = (
        "actions:\n  a:\n    for: p in patch\n    when: p < 4\n    trigger: x[p + 1] < 1\n    effect: y += 1"
    )
    model = evaluator(WORLD + text)
    (action,) = model.definition.actions
    assert action.loops == (Loop("p", 1, 4),)
    assert model.instances(action) == [{"p": 1}, {"p": 2}, {"p": 3}]


def test_derivatives_cover_classes():
    model = evaluator(
        FIELD
        + "derivatives:\n  n[1, s]: s\n  n[a, male] for a in 2..3: 10 * a + n[a - 1, male]\n  n[3, 1]: n"
    )
    assert list(model.slopes(model.values.initial, 0)) == [1, 2, 0, 21, 6, 31]


def test_which_species_may_be_negative():
    species = read("""
        species:
          weather: {continuous: true, initial: -1}
          culled: {continuous: true, initial: 1}
          eaten: {continuous: true, initial: 1}
          spent: {continuous: true, initial: 1}
          grown: {continuous: true, initial: 1}
          debt: {continuous: true, signed: true, initial: -1}
          snow: {continuous: yes, signed: false, initial: 1}
          count: 1
        derivatives: {grown: 1, debt: -1}
        events: {e: {rate: 1, effect: eaten -= 1; weather += 1, later: {after: 1, effect: spent -= 1}}}
        actions: {a: {at: 1, effect: culled -= 1}}
    """).species
    assert [name for name in species if species[name].signed] == ["weather", "culled", "debt"]


def test_input_files_are_found_from_the_models_folder(tmp_path):
    text = X + "inputs:\n  snow: {file: data/snow é.csv, column: Depth (cm), time: Day, interpolate: step}"
    snow = read_definition(text, "m.yaml", tmp_path).inputs["snow"]
    assert Path(snow.file) == tmp_path / "data" / "snow é.csv"
    assert (snow.column, snow.time_column, snow.interpolate) == ("Depth (cm)", "Day", "step")
    assert Path(read(text).inputs["snow"].file) == Path.cwd() / "data" / "snow é.csv"


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("biota: «E305 2»\nfuture: 1\n", "upgrade"),
        ("biota: «E305 one»\n" + X, "biota: 1"),
        ("«E302 n»ame: a\nlet: {n: x}", "no species"),
        ("«E301 specis»: {x: 1}\nlet: {n: x}", "'species'"),
        ("«E301 constants»: {k: 1}\nspecies: {x: k}", "'parameters'"),
        ("«E301 things»: {k: 1}\nspecies: {x: k}", "the keys are"),
        (X + "«E301 appendix»: {a: 1}", "unknown key"),
        ("species: «E303 [x, z]»\nlet: {n: x}", "named entries"),
        ("species:\n  x:«E303 »\n", "empty"),
        ("species:\n  «E302 x»: {ages: 2}", "initial"),
        ("species:\n  x: «E307 [1, 2]»", "'ages' or 'by'"),
        ("species:\n  x: {ages: 3, initial: «E307 [1, 2]»}", "2 values, but 'x' needs 3"),
        ("species:\n  x: {«E301 age»: 2, initial: [1, 2]}\nlet: {n: 'x[2]'}", "'ages'"),
        ("species:\n  x: {ages: «E306 1-17», initial: [1, 2]}\nlet: {n: 'x[2]'}", "0..16"),
        ("species:\n  x: {ages: «E306 0», initial: 1}", "no classes"),
        ("species:\n  x: {ages: «E306 [0, 16]», initial: 1}", "0..16"),
        ("species:\n  x: {ages: [a, «E306 a»], initial: 1}\nlet: {n: a}", "twice"),
        ("species:\n  x: {ages: «E306 n», initial: 1}\nparameters: {n: 3}", "fixed"),
        ("species:\n  x: {ages: «E310 1e12», initial: 1}", "at most"),
        ("species:\n  x: {by: «E306 z», initial: 1}\n  z: {ages: 2, initial: 1}", "not a dimension"),
        ("dimensions: {«E205 the sex»: [f, m]}\nspecies: {x: 1}\nlet: {n: m}", "letters"),
        ("dimensions: {d: 2}\nspecies:\n  x: {by: [d, «E306 d»], initial: 1}", "second dimension"),
        ("dimensions: {d: 9999, e: 9999}\nspecies:\n  «E310 x»: {by: [d, e], initial: 1}", "10,000,000"),
        (X + "  z: {initial: 1, «E308 ageing»: {at: 1, oldest: die}}", "'ages'"),
        (X + "  z: {initial: 1, ages: 2, «E302 ageing»: {at: 1}}", "oldest"),
        (X + "  z: {initial: 1, ages: 2, ageing: {at: 1, oldest: «E304 dies»}}", "die or stay"),
        (X + "  z: {initial: 1, ages: 2, ageing: {at: «E405 365», oldest: die}}", "below 365"),
        (X + "  z: {initial: 1, «E308 signed»: true}", "continuous"),
        (X + "  z: {initial: 0.5, continuous: «E304 maybe»}", "true or false"),
        (X + "parameters: {m: [[1, 2], «E307 [3]»]}", "needs 2"),
        (X + "parameters: {m: [[1, 2], «E307 3»]}", "same length"),
        (X + "parameters: {m: «E307 []»}", "empty"),
        (X + "parameters: {«E302 k»: {range: [1, 2]}}", "value"),
        (X + "parameters: {k: {value: 1, range: «E307 [1]»}}", "two numbers"),
        (X + "parameters: {k: {value: 1, range: «E404 [2, 0]»}}", "backwards"),
        (WORLD + "  z: {by: [patch], initial: «E307 m»}", "2 x 4"),
        ("species: {x: 1}\ntime: «E303 day»\nlet: {n: year}", "unit"),
        ("species: {x: 1}\ntime: {year: «E405 0»}\nlet: {n: year}", "above 0"),
        ("species: {x: 1}\ntime: {unit: «E201 \u201cday\u201d»}\nlet: {n: year}", "curly"),
        (X + "events:\n  e: {«E301 rates»: x, effect: x += 1}", "did you mean 'rate'?"),
        (X + "events:\n  «E302 e»: {rate: x}", "effect"),
        (X + "events:\n  e: {rate: «E303 [x]», effect: x += 1}", "a list"),
        (X + "events:\n  e: {rate: x, «E302 later»: {effect: x += 1}}", "after"),
        (event(season="«E307 140»"), "[140, 165]"),
        (event(season="[140, «E405 400»]"), "0 to 365"),
        (event(season="[140, «E405 140»]"), "same time"),
        (event(season="[365, «E405 0»]"), "same time"),
        (event(season="[«E209 y», 5]"), "parameters"),
        (X + "actions:\n  «E302 a»: {effect: x += 1}", "trigger"),
        (ACTION % "at: 1, «E308 every»: 2", "'at'"),
        (ACTION % "at: 1, «E308 until»: 2", "'every' or 'yearly'"),
        (ACTION % "at: «E303 []»", "empty"),
        (ACTION % "at: «E405 1/0»", "finite"),
        (ACTION % "every: «E405 0»", "above 0"),
        (ACTION % "yearly: [1, «E405 -1»]", "at least 0"),
        (X + "derivatives: {«E309 x»: 1}", "continuous"),
        (FIELD + "derivatives: {«E309 n»: 1}", "n[age, sex]"),
        (
            FIELD + "derivatives:\n  n[a, s]: 1\n  «E309 n[2, male]»: 2",
            "n[2, male] already has a derivative, on line 5",
        ),
        (FIELD + "derivatives:\n  «E309 n[1, 1] for a in 1..2»: a", "already"),
        (FIELD + "derivatives:\n  n[a, s]: n[«E211 a - 1», s]", "a = 1"),
        (FIELD + "derivatives:\n  «E203 n[a, femal]»: 1", "'female'"),
        (X + "inputs: {«E302 s»: {file: a.csv}}", "column"),
        (X + "inputs: {s: {file: a.csv, column: c, «E308 values»: [1]}}", "'file'"),
        (X + 'inputs: {s: {file: «E303 "C:\\new.csv"», column: c}}', "line break"),
        (X + "inputs: {s: {times: [0, «E405 0»], values: [1, 2]}}", "increasing"),
        (X + "inputs: {s: {times: [0, 1], «E307 values»: [1]}}", "2 times but 1 value"),
        (X + "inputs: {s: {times: [0], values: [1], interpolate: «E304 cubic»}}", "linear or step"),
        (X + "parameters: {k: {value: 1, «E301 max»: 2}}", "range: [low, high]"),
        (X + "parameters: {k: «E202 20y»}", "'20 * year'"),
        (X + "events: {e: {for: a in «E203 ages», rate: 1, effect: x += 1}}", "a species to mean its ages"),
        ("species: {x: {ages: [pup, adult], initial: «E303 {pup: 5, adult: 20}»}}", "in order"),
        (X + "let: {a: x«E201 .»adult}", "x[adult]"),
    ],
)
def test_mistakes(text, phrase):
    assert_marked(text, phrase)


def test_all_mistakes_come_together_in_the_files_order_and_cause_no_others():
    assert_marked("""
        scenarios:
          dry: {parameters: {«E406 rian»: 1, broken: 2}, initial: {plants: «E403 -1»}}
        events:
          calving:
            season: [«E405 -3», derived]
            rate: «E203 mose»[1] * moose[«E211 4»] * hunger * wolves[9]
            effect: moose[1] += «E402 0.5»
        time: {unit: day}
        let:
          hunger: 1 - «E203 plant» / derived
        species:
          plants: derived / 7
          moose: {ages: 3, initial: [«E402 1.5», «E203 nothing», «E403 -2»]}
          wolves: {ages: «E306 2.5», initial: [1, 2]}
        parameters:
          rain: {value: «E404 9», range: [0, 1]}
          broken: 1 +«E204 »
          infinite: «E401 1 / 0»
          derived: {value: infinite - infinite, range: [0, 1]}
    """)
