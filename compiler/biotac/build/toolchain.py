"""Which C compilers and flags to use. Nothing here starts a process, since cache hits need it too."""

import os
import shlex
import shutil
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from biotac.errors import BuildError

HOW_TO_GET_A_COMPILER = """\
On any system:   pip install "biota-sim[zig]"   (needs no administrator)
Debian, Ubuntu:  sudo apt install gcc libc6-dev
Fedora, RHEL:    sudo dnf install gcc
macOS:           xcode-select --install
Windows:         use the zig extra above, or MinGW-w64's gcc; Microsoft's cl cannot build kernels
Or set CC to the path of gcc or clang."""

# Without contraction into fused multiply-adds, every vector width rounds alike.
_FLAGS = ("-std=gnu11", "-O2", "-shared", "-ffp-contract=off", "-fno-math-errno")
_POSITION_INDEPENDENT = () if sys.platform == "win32" else ("-fPIC",)
_FAST_MATH = {
    "-Ofast",
    "-fassociative-math",
    "-ffast-math",
    "-ffinite-math-only",
    "-ffp-model=fast",
    "-fno-honor-infinities",
    "-fno-honor-nans",
    "-freciprocal-math",
    "-funsafe-math-optimizations",
}


@dataclass(frozen=True, slots=True)
class Compiler:
    command: tuple[str, ...]
    files: tuple[str, ...]  # these change when it is upgraded


@dataclass(frozen=True, slots=True)
class Toolchain:
    compilers: tuple[Compiler, ...]  # the first that works is used
    is_from_cc: bool
    flags: tuple[str, ...]
    user_flags: tuple[str, ...]

    def identity(self) -> str:
        stats = [Path(file).stat() for compiler in self.compilers for file in compiler.files]
        return repr((self, [(stat.st_size, stat.st_mtime_ns) for stat in stats]))


def find_toolchain(lanes: int | None) -> Toolchain:
    flags = (*_FLAGS, *_POSITION_INDEPENDENT, *_lane_flags(lanes))
    chosen = _chosen_compiler()
    compilers = (chosen,) if chosen else _installed_compilers()
    if not compilers:
        raise BuildError(f"Biota needs a C compiler, and found none. To get one:\n{HOW_TO_GET_A_COMPILER}")
    return Toolchain(compilers, chosen is not None, flags, _words_of("BIOTA_CFLAGS"))


def _lane_flags(lanes: int | None) -> tuple[str, ...]:
    width = os.environ.get("BIOTA_LANES", "").strip() if lanes is None else str(lanes)
    if width not in ("", "1", "2", "4", "8"):
        raise BuildError(f"{'BIOTA_LANES' if lanes is None else 'lanes'} must be 1, 2, 4 or 8, not {width!r}")
    return (f"-DLANES={width}",) if width else ()


def _chosen_compiler() -> Compiler | None:
    setting = os.environ.get("CC", "").strip()
    # A bare path may hold spaces.
    words = (setting,) if shutil.which(setting) else _words_of("CC")
    if not words:
        return None
    program = _find_program(words[0])
    if program is None:
        raise BuildError(
            f"CC is set to {setting!r}, but {words[0]!r} is not a program that can be run. "
            "Correct CC, or unset it to let Biota look for a compiler."
        )
    # In `ccache gcc`, the compiler is a later word.
    return Compiler((program, *words[1:]), tuple(filter(None, map(_find_program, words))))


def _installed_compilers() -> tuple[Compiler, ...]:
    programs = filter(None, map(_find_program, ("cc", "gcc", "clang")))
    compilers = [Compiler((program,), (program,)) for program in programs]
    zig = find_spec("ziglang")
    if zig and zig.origin:
        # With -P, a ziglang.py in the current folder is not what runs.
        compilers.append(Compiler((sys.executable, "-P", "-m", "ziglang", "cc"), (zig.origin,)))
    return tuple(compilers)


def _find_program(name: str) -> str | None:
    """Its absolute path, since the compiler runs in another folder."""
    found = shutil.which(name)
    return found and str(Path(found).absolute())


def _words_of(variable: str) -> tuple[str, ...]:
    text = os.environ.get(variable, "")
    try:
        words = shlex.split(text.replace("\\", "\\\\") if sys.platform == "win32" else text)
    except ValueError as error:
        raise BuildError(f"cannot split {variable}={text!r} into words: {str(error).lower()}") from None
    if refused := _FAST_MATH.intersection(words):
        raise BuildError(
            f"remove {min(refused)} from {variable}: kernels need IEEE arithmetic to stay exact "
            "and to notice a rate that is not a number"
        )
    return tuple(words)
