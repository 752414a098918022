"""`biota fit`."""

import json
from pathlib import Path

import pytest

import biota
from biota._cli import main


@pytest.fixture
def fit(herd, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("herd.yaml").write_text(herd.text)
    herd.noisy().to_csv("deer.csv", index=False)

    def run(line):
        status = main(["fit", "--starts", "4", "--seed", "1", "--threads", "1", *line.split()])
        return status, *capsys.readouterr()

    return run


def test_json_holds_what_python_gives(fit, herd):
    _, out, _ = fit("herd.yaml deer.csv --window 2000..2015 --range death=1/4..inf --forecast --json")
    document = json.loads(out)
    expected = herd.fit("deer.csv", starts=4, window=(2000, 2015), ranges={"death": (0.25, float("inf"))})
    assert document["parameters"] == expected.parameters
    assert document["at_bound"] == ["death"]
    assert document["forecast"]["high"]["deer"] == expected.forecast().high["deer"].tolist()


def test_several_models_are_ranked_and_the_best_is_saved_and_drawn(fit, herd):
    Path("slow.yaml").write_text(herd.text.replace("[0, 2]", "[0, 0.1]"))
    status, out, _ = fit("slow.yaml herd.yaml deer.csv --until 2030 --out best.yaml --plot best.svg")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines()[2:5]] == ["model", "herd.yaml", "slow.yaml"]
    assert biota.load("best.yaml").parameters["death"] == pytest.approx(0.2, rel=0.1)
    assert "95% band" in Path("best.svg").read_text()


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ("year,elk\n2000,1\n2001,2\n2002,4\n2003,5\n", "--column deer=elk"),
        ("year;deer\n2000;1.200\n2001;1.300\n2002;1.500\n2003;1.600\n", "--decimal ."),
        ("year,deer\n2000,1\n2001,-999\n2002,4\n2003,5\n2004,6\n", "--missing -999"),
    ],
)
def test_advice_on_a_table_is_a_flag_that_works(fit, table, advice):
    Path("odd.csv").write_text(table)
    status, _, error = fit("herd.yaml odd.csv")
    assert status == 2
    assert f"Pass {advice}" in error
    assert fit(f"herd.yaml odd.csv {advice}")[0] == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("deer.csv", "a model and then a table"),
        ("herd.yaml deer.csv --out herd.yaml", "the model is read from that file"),
        ("herd.yaml deer.csv --out deer.csv", "must end in .yaml"),
        ("herd.yaml deer.csv --window 2000", "not two numbers"),
        ("herd.yaml deer.csv --window 0...5", "not two numbers"),
        ("herd.yaml deer.csv --range death=0...5", "LOW..HIGH"),
        ("herd.yaml deer.csv --weight deer", "NAME=WEIGHT"),
        ("herd.yaml deer.csv --forecast", "needs a --window"),
    ],
)
def test_mistakes_are_explained(fit, line, message):
    status, out, error = fit(line)
    assert (status, out) == (2, "")
    assert message in error
