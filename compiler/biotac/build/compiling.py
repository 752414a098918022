"""The slow work of a cache miss: running the C compiler, and parsing the declarations."""

import io
import os
import shlex
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import cffi
from cffi.recompiler import make_py_source

from biotac.build import store
from biotac.build.fingerprint import architecture
from biotac.build.headers import HEADER_FOLDER
from biotac.build.toolchain import HOW_TO_GET_A_COMPILER, Toolchain
from biotac.errors import BuildError

_TRIVIAL_SOURCE = "#include <math.h>\ndouble probe(double x);\ndouble probe(double x) { return log(x); }\n"
_LONGEST_OUTPUT = 6000


def describe_interface(declarations: str) -> str:
    """Python code that defines `ffi` for these declarations, with no need of a C parser."""
    parsed, code = cffi.FFI(), io.StringIO()
    parsed.cdef(declarations)
    make_py_source(parsed, "kernel", code)
    return code.getvalue()


def compile_library(source: str, toolchain: Toolchain, folder: Path) -> bytes:
    """The shared library that `source` compiles to. The work is done in a scratch folder in `folder`."""
    with store.scratch_folder(folder) as scratch:
        kernel, probe = scratch / "kernel.c", scratch / "probe.c"
        kernel.write_text(source, encoding="ascii")
        failures = ""
        for compiler in toolchain.compilers:
            for native in _native_flags():
                command = [*compiler.command, *toolchain.flags, *native]
                failure = _compile([*command, *toolchain.user_flags], kernel)
                if failure is None:
                    return kernel.with_suffix(store.LIBRARY_SUFFIX).read_bytes()
                # Probing only after a failure keeps the usual build to one process.
                probe.write_text(_TRIVIAL_SOURCE, encoding="ascii")
                probe_failure = _compile(command, probe)
                if probe_failure is None:
                    raise BuildError(f"the C compiler could not build the kernel.\n{failure}")
            failures += f"{probe_failure}\n"
    if toolchain.is_from_cc:
        raise BuildError(
            f"the compiler that CC names does not work.\n{failures}"
            "Correct CC, or unset it to let Biota look for a compiler."
        )
    raise BuildError(
        f"Biota needs a C compiler, and found none that works.\n{failures}"
        f"To get one:\n{HOW_TO_GET_A_COMPILER}"
    )


def _native_flags() -> list[tuple[str, ...]]:
    """Ways to ask for this machine's instructions, best first. On x86, -mcpu only tunes."""
    if architecture() in ("x86_64", "amd64", "i386", "i686", "x86"):
        return [("-march=native",), ()]
    return [("-mcpu=native",), ("-march=native",), ()]


def _compile(command: list[str], source: Path) -> str | None:
    """Build a library beside `source`. On failure, return the command and what it printed."""
    library = source.with_suffix(store.LIBRARY_SUFFIX)
    library.unlink(missing_ok=True)
    # Bare names, because clang and zig take a % anywhere in an output path for a wildcard.
    command = [*command, "-I", str(HEADER_FOLDER), source.name, "-o", library.name, "-lm"]
    try:
        status, output = _run(command, source.parent)
    except OSError as error:
        return f"$ {shlex.join(command)}\ncould not be started: {error.strerror}"
    if status == 0 and library.exists():
        return None
    if len(output) > _LONGEST_OUTPUT:
        output = f"{output[:_LONGEST_OUTPUT]}\n[and {len(output) - _LONGEST_OUTPUT:,} more characters]"
    ending = f"exit status {status}" if status else "no library was written"
    return "\n".join(filter(None, [f"$ {shlex.join(command)}", output, f"({ending})"]))


def _run(command: list[str], scratch: Path) -> tuple[int, str]:
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd=scratch,
        env={**os.environ, "TMPDIR": "."},  # so that a killed compiler's files are swept too
        start_new_session=True,  # a compiler is several processes, and an interrupt must end them all
    ) as process:
        try:
            output, _ = process.communicate()
        except BaseException:
            with suppress(OSError):
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            raise
    return process.returncode, output.decode(errors="replace").strip()
