"""`biota stability`."""

import json
import math

import pytest

from biota._cli import main


@pytest.fixture
def stability(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(["stability", *line.split()]), *capsys.readouterr())


def test_the_report(stability):
    status, out, _ = stability("watt --near predators=0 --set theta=400")
    assert status == 0
    assert ["prey", "400"] in [line.split() for line in out.splitlines()]
    assert f"return time of {1 / (1 - 4 * (1 - math.exp(-0.2))):.4g} time units" in out


def test_json(stability):
    document = json.loads(stability("watt --near prey=1/2 --set predators=0 --json")[1])
    assert document["equilibrium"] == pytest.approx({"prey": 2500, "predators": 0})
    assert (document["verdict"], document["eigenvalues"][1]) == ("unstable", pytest.approx([-1, 0]))


def test_the_boundary(stability, tmp_path):
    line = "watt --boundary c=1e-4..1/1000 --boundary theta=1000..4000 --steps 2 --scan 3"
    rows = [row.split() for row in stability(line + " --plot b.svg")[1].splitlines()]
    assert ["0.0001", "-", "stable", "stable", "-"] in rows
    assert ["0.001", "2952.0385", "stable", "unstable", "8.6274"] in rows
    assert "unstable" in (tmp_path / "b.svg").read_text()
    regions = json.loads(stability(line + " --json")[1])["regions"]
    assert regions[0] == {"x": 1e-4, "from": 1000, "to": 4000, "verdict": "stable"}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--near theta=3", "is a parameter"),
        ("--near prey", "--near 'prey'"),
        ("--boundary c", "two parameters"),
        ("--steps 3", "two parameters"),
        ("--boundary c=1...5 --boundary theta", "LOW..HIGH"),
        ("--phase prey,predators", "needs --plot"),
        ("--phase prey,prey --plot a.png", "two different species"),
        ("--plot a.txt", "must end in"),
    ],
)
def test_bad_input(stability, tmp_path, line, cause):
    status, out, err = stability("watt " + line)
    assert (status, out, list(tmp_path.iterdir())) == (2, "", [])
    assert cause in err
