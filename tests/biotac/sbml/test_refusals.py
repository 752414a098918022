"""Files that cannot be imported, and files as people save them."""

import sys

import pytest

import biota
from support import sbml
from support.sbml import compartment, computed, document, event, parameter, reaction, rule, species, tag

DECAY = document(species("A", 9, name="élan: #1"), reaction("r", "A ->", "A"))
BASE = [
    species("A", 9),
    species("B"),
    compartment("tank", 1, constant=False),
    species("C", compartment="tank", hasOnlySubstanceUnits=False),
    species("D", hasOnlySubstanceUnits=False),
]
# Each has a line of its own, and what must be said of it.
UNREPRESENTABLE = {
    tag("algebraicRule", sbml.math("A - B")): "an algebraic rule",
    tag("constraint", sbml.math("A > 0")): "a constraint",
    tag("reaction", id="lawless", reversible=False): "no <kineticLaw>",
    parameter("blank"): "a value that is needed and not given",
    parameter("endless", "INF"): "infinite",
    reaction("r1", "A ->", "arctan(A) * blank * D"): "<kineticLaw> of <reaction> 'r1'",
    reaction("r2", "A ->", "rateOf(B)"): "<rateOf>",
    reaction("r3", "A ->", "factorial(A)"): "<factorial>",
    reaction("r4", "A ->", "delay(A, B)"): "a time that varies",
    reaction("r5", "A -> B", "(A - B) / (1 + A + B)", reversible=True): "forward minus backward",
    reaction("r6", "A -> B", "A * B - B", reversible=True): "forward minus backward",
    reaction("r7", "A ->", "A").replace(' stoichiometry="1"', ""): "a stoichiometry that is not given",
    event("e1", "A < 1", {"A": 5}, delay=1): "this delay",
    event("e2", "time >= 1", {"A": "B"}, delay=1): "this delay",
    event("e3", "A < 2", {"A": 5}, priority="B"): "a priority that varies",
    event("e4", "A < 3", {"B": 5}, priority=1): "same priority",
    event("e5", "A < 3", {"B": 6}, priority=1): "same priority",
    event("e6", "A < 4", {"C": 1, "tank": 2}): "together with its compartment",
}


def diagnostics(load, text):
    with pytest.raises(biota.ModelError) as caught:
        load(text)
    return caught.value.diagnostics


def test_all_that_cannot_be_represented_is_named_at_once_on_its_line(load):
    text = document(*BASE, *UNREPRESENTABLE)
    found = diagnostics(load, text)
    assert {(each.code, each.place.file) for each in found} == {("E602", "model.xml")}
    said = {text.split("\n")[each.place.line - 1]: each for each in found}
    for line, words in (UNREPRESENTABLE | {compartment("cell"): "a size that is needed"}).items():
        assert words in said.pop(line).message
    assert not said
    assert all(each.place.source_line[each.place.column - 1] == "<" for each in found)


def doubling(levels):
    functions = [sbml.function(f"f{k}", f"lambda(x, f{k - 1}(f{k - 1}(x)))") for k in range(1, levels + 1)]
    return [sbml.function("f0", "lambda(x, x + x)"), *functions, *computed("y", f"f{levels}(A)")]


BAD_FILES = {
    "empty": ("", "not well-formed XML"),
    "cut short": (DECAY[:-30], "not well-formed XML"),
    "other XML": ("<html/>", "not SBML"),
    "no model": (DECAY[: DECAY.index("<model")] + "</sbml>", "holds no model"),
    "no species": (document(parameter("k", 1)), "no species"),
    "level 1": (
        '<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model/></sbml>',
        "level 1",
    ),
    "entity": (DECAY.replace("<sbml", '<!DOCTYPE s [<!ENTITY e SYSTEM "model.xml">]><sbml'), "DOCTYPE"),
    "package": (
        DECAY.replace(
            " level=",
            ' xmlns:c="http://www.sbml.org/sbml/level3/version1/comp/version1" c:required="true" level=',
        ),
        "the package",
    ),
    "bad number": (DECAY.replace('"9"', '"9,5"'), "invalid SBML"),
    "same id": (document(species("A"), parameter("A", 1)), "invalid SBML"),
    "unknown name": (document(species("A"), reaction("r", "A ->", "k")), "'k'"),
    "unknown species": (document(species("A"), reaction("r", "Z ->", 1)), "'Z'"),
    "unknown function": (document(species("A"), reaction("r", "A ->", "f(A)")), "'f'"),
    "rule and reaction": (document(species("A"), rule("A", 1), reaction("r", "A ->", 1)), "invalid SBML"),
    "circle": (document(species("A"), *computed("p", "q"), *computed("q", "p")), "from itself"),
    "circular start": (document(species("A"), sbml.initially("A", "A + 1")), "from itself"),
    "recursion": (
        document(species("A"), sbml.function("f", "lambda(x, f(x))"), *computed("p", "f(1)")),
        "rule",
    ),
    "vast": (document(species("A"), *doubling(5)), "100,000 terms"),
    "deep": (
        DECAY.replace("<ci> A </ci>", "<apply><abs/>" * 2000 + "<cn>1</cn>" + "</apply>" * 2000),
        "limit",
    ),
    "wide": (DECAY.replace("<ci> A </ci>", "<apply><plus/>" + "<cn>1</cn>" * 6000 + "</apply>"), "limit"),
}


@pytest.mark.parametrize("case", BAD_FILES)
def test_a_bad_file_is_refused_with_its_place(load, case):
    text, words = BAD_FILES[case]
    first = diagnostics(load, text)[0]
    assert words in str(first)
    assert first.place.file == "model.xml"


def test_a_fast_reaction_is_refused(load):
    text = document(species("A"), reaction("r", "A ->", "A").replace("id=", 'fast="true" id='), level=2)
    assert "a fast reaction" in diagnostics(load, text)[0].message


SAVED = {
    "mark": DECAY.encode("utf-8-sig"),
    "UTF-16": DECAY.replace("UTF-8", "UTF-16").encode("utf-16"),
    "Latin-1": DECAY.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "Windows": DECAY.replace("\n", "\r\n").encode(),
    "no declaration": DECAY.split("\n", 1)[1].encode(),
    "blank lines": f"\n\n{DECAY}\n\n".encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_it_is_saved(load, form):
    definition = load(SAVED[form])._definition
    assert definition.species["A"].doc == "élan: #1"
    assert definition.text == load(DECAY)._definition.text


def test_without_libsbml_the_message_names_the_extra(load, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("biotac.sbml.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(biota.BiotaError, match="'sbml' extra"):
        load(DECAY)
