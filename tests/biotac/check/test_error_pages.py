"""docs/errors.md lists every code, and each of its examples fails as it says."""

import ast
import re
from pathlib import Path

import pytest

import biota
import biotac
from biota._cli.convert import command as convert
from biotac.check.binder import Binder
from biotac.errors import ModelError
from biotac.read.text import read_text
from support.front_end import read

PAGE = (Path(__file__).parents[3] / "docs" / "errors.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"^### (E\d+) .*?```text\n(.*?)```", PAGE, re.DOTALL | re.MULTILINE))


def run(example, code, folder):
    if example.startswith("biota run"):
        read_text(folder / example.split()[-1])
    elif example.startswith("model.simulate"):
        given = {word.arg: ast.literal_eval(word.value) for word in ast.parse(example).body[0].value.keywords}
        Binder(read("species: {x: 10}")).bind(initial=given["initial"])
    elif example.startswith("<sbml"):
        (folder / "model.xml").write_text(example, encoding="utf-8")
        biota.load(folder / "model.xml")
    elif code == "E603":
        (folder / "model.yaml").write_text(example, encoding="utf-8")
        convert.main([str(folder / "model.yaml"), str(folder / "model.xml")], standalone_mode=False)
    elif code == "E503":
        biota.loads(example).stability()
    elif code.startswith("E5"):
        biota.loads(example).simulate(1, method="exact" if code == "E501" else "ode")
    else:
        path = folder / "model.yaml"
        path.write_text(example, encoding="cp1252" if code == "E102" else "utf-8")
        read(read_text(path))


@pytest.mark.parametrize("code", EXAMPLES)
def test_the_example_fails_with_its_code_alone(code, tmp_path):
    with pytest.raises(ModelError) as caught:
        run(EXAMPLES[code], code, tmp_path)
    assert [found.code for found in caught.value.diagnostics] == [code]


def test_every_code_is_listed():
    roots = [Path(package.__file__).parent for package in (biota, biotac)]
    sources = [path.read_text(encoding="utf-8") for root in roots for path in root.rglob("*.py")]
    assert set(re.findall(r'"(E\d{3})"', "".join(sources))) == set(EXAMPLES)
