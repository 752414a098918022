import shlex
from typing import NamedTuple

import pytest

from biota._cli import main

HERD = """\
time: {unit: day, year: 365}
parameters: {arrivals: 0, loss: [0, 0]}
species:
  deer: {ages: 2, initial: [3, 4]}
  grass: 50
let:
  share: deer / grass
events:
  arrival: {rate: arrivals, effect: grass += 1}
  death:
    for: a in 1..2
    rate: loss[a]
    effect: deer[a] -= 1
scenarios:
  lush: {initial: {grass: 70}}
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder. It holds herd.yaml, in which nothing happens until a parameter is set."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "herd.yaml").write_text(HERD)
    return tmp_path


@pytest.fixture
def cli(folder, capsys):
    def run(line):
        return Outcome(main(shlex.split(line)), *capsys.readouterr())

    return run
