import os
import shlex
import subprocess
import sys

import pytest

from biotac.build import library
from biotac.build.toolchain import find_toolchain

PROGRAM = """
import sys
from biotac.build.library import load_library
{before}
loaded = load_library("answer", lambda: "int answer(void) {{ return 42; }}", "int answer(void);")
print(loaded.lib.answer())
{after}
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """An empty cache, at an awkward path, and a process that remembers no library."""
    folder = tmp_path / "l'élan du $nord" / "cache, 100%"
    monkeypatch.setenv("BIOTA_CACHE", str(folder))
    monkeypatch.delenv("BIOTA_LANES", raising=False)
    monkeypatch.setattr(library, "_loaded", {})
    return folder


@pytest.fixture
def load():
    """Load a function that returns `value`, as a new process would. `load.builds` counts cache misses."""

    def load(value="42", **options):
        def write_source():
            load.builds += 1
            return f"int answer(void) {{ return {value}; }}"

        library._loaded.clear()
        return library.load_library(value, write_source, "int answer(void);", **options)

    load.builds = 0
    return load


@pytest.fixture
def fake_compiler(tmp_path):
    """Write a shell script that runs `body`, and then a real compiler."""
    if sys.platform == "win32":
        pytest.skip("needs a POSIX shell")
    real, path = shlex.join(find_toolchain(None).compilers[0].command), shlex.quote(os.environ["PATH"])

    def write(body="", name="cc"):
        script = tmp_path / "my tools" / name
        script.parent.mkdir(exist_ok=True)
        script.write_text(f'#!/bin/sh\nexport PATH={path}\n{body}\nexec {real} "$@"\n')
        script.chmod(0o755)
        return script

    return write


@pytest.fixture
def start_process():
    """Start a Python process that loads a library and prints 42."""
    started = []

    def start(before="", after="", **environment):
        command = [sys.executable, "-c", PROGRAM.format(before=before, after=after)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, env=os.environ | environment, **pipes))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
