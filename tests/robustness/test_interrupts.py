"""Ctrl-C and a failing compiler end each command cleanly. benchmarks/limits.py interrupts real jobs."""

import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from biota._cli.interrupts import interruptible
from biotac.errors import BuildError
from support.fuzzed_models import SMALL_MODEL, SMALL_TABLE

COMMANDS = [
    "run m.yaml --until 2 --out a.csv",
    "check m.yaml --engine runs",
    "check m.yaml --explore --only alive",
    "fit m.yaml t.csv --out a.yaml --threads 2",
    "infer m.yaml t.csv --out a.csv --threads 2",
    "sweep m.yaml --until 2 --out a.csv",
    "viability m.yaml --of x --until 2 --out a.csv",
    "report m.yaml --until 2 --out a.html",
    "stability m.yaml",
]
AT_AN_IMPORT = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, about: event == "import" and about[0] == {!r} and signal.raise_signal(2))
from biota._cli import main
sys.exit(main(["run", "sir", "--until", "1"]))
"""


@pytest.fixture(autouse=True)
def as_in_a_terminal():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.fixture
def ending(cli, monkeypatch):
    """How a command ends when `compiling` takes the place of the compiler."""
    Path("m.yaml").write_text(SMALL_MODEL)
    Path("t.csv").write_text(SMALL_TABLE)

    def run(line, compiling):
        monkeypatch.setattr("biota._simulation.simulator.load_kernel", lambda *_, **__: compiling())
        result = cli(line)
        assert sorted(path.name for path in Path().iterdir()) == ["m.yaml", "t.csv"]
        return result

    return run


@pytest.mark.parametrize("line", COMMANDS)
def test_ctrl_c_during_a_compile(ending, line):
    def press():
        assert threading.current_thread() is threading.main_thread(), "no signal would stop this compiler"
        signal.raise_signal(signal.SIGINT)

    assert ending(line, press) == (130, "interrupted\n")


@pytest.mark.parametrize("line", COMMANDS)
def test_a_failing_compiler(ending, line):
    def fail():
        raise BuildError("no room")

    assert ending(line, fail) == (2, "error: no room\n")


# NumPy's extension imports datetime, and makes an ImportError of whatever goes wrong.
@pytest.mark.parametrize("module", ["click", "datetime"])
def test_ctrl_c_during_start_up(module):
    result = subprocess.run(
        [sys.executable, "-c", AT_AN_IMPORT.format(module)], capture_output=True, timeout=60
    )
    assert (result.returncode, result.stdout, result.stderr) == (130, b"", b"interrupted\n")


def test_an_interrupt_that_becomes_another_error(capsys):
    def work():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError from None

    assert (interruptible(work), capsys.readouterr().err) == (130, "interrupted\n")
    with pytest.raises(ZeroDivisionError):
        interruptible(lambda: 1 // 0)


def test_an_interrupt_in_a_finaliser_is_not_lost(capsys):
    class Unlucky:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    def work():
        Unlucky()
        for _ in range(3000):
            threading.Event().wait(0.01)
        return 0

    assert (interruptible(work), capsys.readouterr().err) == (130, "interrupted\n")
