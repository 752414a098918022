"""`biota viability`."""

import csv
import json
import shlex
from pathlib import Path

import pytest

import biota
from biota._cli import main
from support.risks import BIRTH_DEATH


@pytest.fixture
def viability(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(BIRTH_DEATH + "  '_$x^': {}\n  '=1+1': {}\n")
    common = ["viability", "m.yaml", "--until", "2", "--runs", "500", "--seed", "1"]
    return lambda line: (main([*common, *shlex.split(line)]), *capsys.readouterr())


def test_the_tables_the_files_and_the_json_agree(viability):
    expected = biota.load("m.yaml").viability(until=2, every=1, runs=500, seed=1, threshold=1)
    risk = expected.risk
    status, out, _ = viability("--threshold 1 --every 1 --out a.csv --plot a.svg")
    assert status == 0
    assert "Risk of x at or below 1" in out
    assert "risk by the horizon {:.1%} {:.1%} to {:.1%}".format(*risk) in " ".join(out.split())
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [float(rows[2][key]) for key in ("time", "risk", "low", "high")] == [2, *risk]
    assert "Risk of x at or below 1" in Path("a.svg").read_text()
    assert json.loads(viability("--threshold 1 --json")[1])["risk"] == risk._asdict()


def test_a_comparison_of_names_and_values(viability):
    line = "--compare mild --compare 'birth=max(1, 2),x=4' --compare '_$x^' --compare =1+1"
    document = json.loads(viability(f"{line} --json --out a.csv --plot a.svg")[1])
    alone = biota.load("m.yaml").viability(
        until=2, runs=500, seed=1, parameters={"birth": 2}, initial={"x": 4}
    )
    assert list(document["scenarios"]) == ["baseline", "mild", "birth=max(1, 2),x=4", "_$x^", "=1+1"]
    assert document["scenarios"]["birth=max(1, 2),x=4"]["risk"] == alone.risk._asdict()
    assert "\n'=1+1,risk," in Path("a.csv").read_text()
    assert Path("a.svg").read_text().count("_$x^") == 2
    change = document["differences"]["mild"]["risk"]
    assert "{value:+.1%} {low:+.1%} to {high:+.1%}".format(**change) in " ".join(viability(line)[1].split())


@pytest.mark.parametrize("line", ["--runs 1", "--set x=0", "--set death=1000", "--runs 1 --compare mild"])
def test_results_with_nothing_to_estimate_can_be_shown(viability, line):
    assert viability(f"{line} --out a.csv")[0] == 0
    assert "NaN" not in viability(f"{line} --json")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--out a.nc", "must end in .csv"),
        ("--plot m.yaml", "the model is read from that file"),
        ("--compare brith=2", "--compare 'brith'"),
        ("--scenario mild --compare mild", "already in the comparison"),
    ],
)
def test_refusals(viability, line, message):
    status, out, error = viability(line)
    assert (status, out) == (2, "")
    assert message in error
