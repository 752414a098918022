"""Whatever a file holds, only Biota's own errors come out."""

import random
import re
import warnings
from functools import partial

import pytest
from hypothesis import note

import biota
from support import sbml
from support.fuzzed_models import EXTREME, Writer, as_text, bundled, garbled, mutated
from support.fuzzing import fuzzed, outcome, stages

TABLES = [
    "year,moose,wolves\n1959,538,20\n1960,564,NA\n1961,572,22\n",
    '# a note\nJahr;Elche;"Wölfe (n)"\n1959;1.538,5;20\n1960;564;-\n1961;572,25;22\n',
    "date\tmoose\n2020-01-31\t1e3\n2020-02-29 12:30\t5 000\n3 Mar 2020\t<5\n",
    "time,name,value\n0,moose,5\n0,wolves,2\n1.5,moose,7\n1.5,wolves,3\n",
    "species,1959,1960,1961\nmoose,538,564,572\nwolves,20,22,22\n",
    "winter moose\n1959/60 538\n1960-61 564\n1961/1962 572\n",
    "year,month,day,moose\n2020,1,31,5\n2020,Feb,29,6\n2021,12,1,7%\n",
    'sep=,\ndate,moose\n01/02/2024,"1,200"\n13/02/2024,$3\n',
]
READING = {
    "time": ["year", "", "moose"], "header": [0, 1, 2, 10**9, ["a"], ["t", "moose", "x"]],
    "columns": [{"moose": 2}, {"moose": "value"}, {"a": 0}], "long": [("name", "value"), ("a", "a")],
    "decimal": [".", ","], "date_order": ["dmy", "mdy"], "missing": [["-"], [5], [""]],
    "encoding": ["utf-16", "cp1252", "idna", "hex", "\0"],
}  # fmt: skip
SBML_PARTS = (
    sbml.function("f", "lambda(u, v, u * v)"),
    sbml.species("A", 10),
    sbml.species("B", 2, hasOnlySubstanceUnits=False),
    sbml.parameter("k", 0.5),
    sbml.parameter("z", 1, constant=False),
    *sbml.computed("r", "piecewise(k, A > 2 && !(B == 1), root(3, B))"),
    sbml.initially("A", "2e1 * k"),
    sbml.rule("z", "log(2, z) - factorial(2)", "rate"),
    sbml.reaction("go", "2 A -> B", "f(r, A) * c", {"c": 2}),
    sbml.event("cull", "time >= 3", {"A": "floor(A / 2)"}, delay=1),
)
MATHML = "plus minus divide power root log xor implies rem quotient min max lt neq not arcsech exp"
_XML_PART = re.compile(r'(?<==")[^"]*(?=")|(?<=> )[\w.]+(?= <)|(?<=<)\w+(?=/>)|<(\w+)[^<>]*>[^<>]*</\1>')


def analyse(text, chance, count):
    """Whether the model loads. If so, it goes through some of the stages."""
    note(text)
    models = []
    if outcome(lambda: models.append(biota.loads(text))):
        for stage in chance.sample(list(stages(models[0]).values()), count):
            outcome(stage)
    return bool(models)


def test_the_mutations_are_often_sound_and_often_not():
    loaded = [outcome(partial(biota.loads, mutated(random.Random(seed)))) for seed in range(20)]
    assert 4 < sum(loaded) < 16


@fuzzed(10)
def test_mutated_models(chance):
    analyse(mutated(chance), chance, 2)


@fuzzed(40)
def test_garbled_yaml(chance):
    analyse(garbled(chance.choice(bundled())[1].text, chance), chance, 0)


@fuzzed(80)
def test_garbled_expressions_effects_properties_and_observations(chance):
    tree, definition = chance.choice([pair for pair in bundled() if len(pair[1].text) < 2000])
    write = Writer(definition, chance)
    section, key, text = chance.choice([
        ("let", "value", write.value), ("parameters", "value", write.constant),
        ("events", "effect", write.effect),
        ("events", "for", lambda: f"a in 1..{write.constant()}, b in a..3"),
        ("properties", None, write.claim), ("observations", None, write.observation),
    ])  # fmt: skip
    entry = garbled(text(), chance)
    rest = {"rate": "1", "effect": f"{write.element()} += 1"} if section == "events" else {}
    analyse(
        as_text(tree | {section: tree.get(section, {}) | {"new": rest | {key: entry} if key else entry}}),
        chance,
        0,
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzed")


@fuzzed(100)
def test_garbled_tables(folder, chance):
    text = garbled(chance.choice(TABLES), chance)
    options = {key: chance.choice(values) for key, values in READING.items() if chance.random() < 0.06}
    note(repr((text, options)))
    (folder / "table.csv").write_bytes(
        text.encode(chance.choice(["utf-8"] * 5 + ["utf-16", "cp1252"]), "replace")
    )

    def read():
        data = biota.read_observations(folder / "table.csv", **options)
        assert all(len(data[name]) == len(data.times) for name in data.names)

    outcome(read)


def test_a_table_with_the_largest_numbers(folder):
    (folder / "table.csv").write_text("t,x\n0,-1e308\n1,1e308\n")
    assert biota.read_observations(folder / "table.csv")["x"].tolist() == [-1e308, 1e308]


@pytest.mark.parametrize("encoding", ["idna", "\0"])
def test_a_codec_that_is_not_for_files(encoding):
    with pytest.raises(biota.DataError, match="not a text encoding"):
        biota.read_observations("lynx_hare_table1", encoding=encoding)


@fuzzed(25)
def test_mutated_sbml(folder, chance):
    text = sbml.document(*SBML_PARTS, level=chance.choice([2, 3])).replace('id="cell"', 'id="cell" size="2"')
    for _ in range(chance.choice([1, 1, 2])):
        parts = list(_XML_PART.finditer(text))
        old = chance.choice(parts)
        if old[1]:
            new = ["", old[0] * 2, "<pi/>", "<notanumber/>", "<apply/>", '<cn type="rational">1<sep/>0</cn>']
        elif text[old.start() - 1] == "<":
            new = MATHML.split()
        else:
            new = chance.choice(
                [[part[0] for part in parts if not part[1]], [*EXTREME, "INF", "NaN", "", "é"]]
            )
        text = text[: old.start()] + chance.choice(new) + text[old.end() :]
    text = garbled(text, chance) if chance.random() < 0.1 else text
    note(text)
    (folder / "model.xml").write_text(text, encoding="utf-8")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*are not counts")
        outcome(lambda: biota.load(folder / "model.xml").simulate(5))
