"""What, besides its source and its compiler, a compiled kernel depends on."""

import hashlib
import os
import sys
from functools import cache
from itertools import takewhile
from pathlib import Path

PACKAGE_FOLDER = Path(__file__).absolute().parent.parent

# The lines of /proc/cpuinfo that say which instructions exist: x86, ARM, POWER and RISC-V.
_PROCESSOR_FIELDS = {"vendor_id", "cpu family", "model", "flags", "Features", "CPU part", "cpu", "isa"}


def digest(*parts: str | bytes) -> str:
    """32 hexadecimal digits that depend on every part, and on where each ends."""
    hashed = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="surrogatepass") if isinstance(part, str) else part
        hashed.update(b"%d:" % len(data))
        hashed.update(data)
    return hashed.hexdigest()[:32]


def package_digest(package: Path = PACKAGE_FOLDER) -> str:
    """A digest of the code, headers and templates that write kernels, wherever they are installed."""
    parts: list[str | bytes] = []
    for folder, subfolders, names in os.walk(package):
        subfolders[:] = sorted(set(subfolders) - {"__pycache__"})
        for name in sorted(names):
            # Editors leave hidden files, some of them links to nowhere.
            if name.endswith((".py", ".h", ".j2")) and not name.startswith("."):
                path = Path(folder, name)
                # Git on Windows may check files out with other line endings.
                parts += [path.relative_to(package).as_posix(), path.read_bytes().replace(b"\r\n", b"\n")]
    return digest(*parts)


@cache
def processor_identity() -> str:
    """Text that differs between machines that share a cache but cannot run each other's kernels."""
    try:
        with Path("/proc/cpuinfo").open(encoding="ascii", errors="replace") as lines:
            first_core = list(takewhile(str.strip, lines))
    except OSError:
        first_core = []
    features = [line for line in first_core if line.partition(":")[0].strip() in _PROCESSOR_FIELDS]
    if features:
        return "".join(features)

    import socket

    # Where the features cannot be read, no two machines share a kernel.
    return f"{sys.platform} {architecture()} {socket.gethostname()}"


def architecture() -> str:
    if sys.platform == "win32":
        return os.environ.get("PROCESSOR_ARCHITECTURE", "").lower()
    return os.uname().machine.lower()
