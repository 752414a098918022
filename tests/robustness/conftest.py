import shlex

import pytest

from biota._cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Carries out a command in an empty folder, and returns its status and all that it printed."""
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), "".join(capsys.readouterr()))
