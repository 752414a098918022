"""What only a real process shows: pipes, terminals, signals and imports."""

import os
import pty
import signal
import subprocess
import sys

COMMAND = [sys.executable, "-m", "biota", "run", "herd.yaml"]


def finished(*options, **environment):
    return subprocess.run([*COMMAND, *options], env=os.environ | environment, capture_output=True, timeout=60)


def test_a_quick_job_imports_nothing_heavy(folder):
    result = finished("--until", "1", "--runs", "9", "--out", "a.csv", PYTHONPROFILEIMPORTTIME="1")
    imported = {line.split("|")[-1].strip() for line in result.stderr.decode().splitlines()}
    assert result.returncode == 0
    assert "numpy" in imported
    assert not imported & {"rich", "pandas", "matplotlib", "xarray", "scipy", "h5py"}


def test_a_closed_pipe_ends_quietly(folder):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, "--until", "1"], stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")


def test_a_name_that_the_terminal_cannot_show(folder):
    model = folder / "herd.yaml"
    model.write_text(model.read_text().replace("deer", "鹿"), encoding="utf-8")
    result = finished("--until", "1", PYTHONIOENCODING="latin-1")
    assert (result.returncode, result.stderr) == (0, b"")
    assert rb"\u9e7f" in result.stdout


def test_no_compiler_is_bad_input(folder):
    result = finished("--until", "1", CC=str(folder / "no-cc"), BIOTA_CACHE=str(folder / "cache"))
    assert result.returncode == 2
    assert b"compiler" in result.stderr


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_stops_the_job(folder):
    terminal, screen = pty.openpty()
    endless = ["--until", "1000", "--set", "arrivals=100", "--runs", "10000000", "--threads", "1"]
    with subprocess.Popen(
        [*COMMAND, *endless, "--out", "a.csv"],
        stderr=screen,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    ) as process:
        os.close(screen)
        try:
            drawn = b""
            while b"%" not in drawn:
                drawn += os.read(terminal, 1000)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=30) == 130
            drawn += os.read(terminal, 100_000)
        finally:
            process.kill()
            os.close(terminal)
    assert b"simulating" in drawn
    assert b"Traceback" not in drawn
    assert not (folder / "a.csv").exists()
