"""The C headers that every kernel is built with."""

import re
from functools import cache
from pathlib import Path

from biotac.build.fingerprint import PACKAGE_FOLDER

HEADER_FOLDER = PACKAGE_FOLDER / "kernel"


def kernel_headers() -> list[Path]:
    return sorted(HEADER_FOLDER.glob("*.h"))


@cache
def declarations() -> str:
    """A kernel's interface, as cffi reads it: with no lines for the preprocessor."""
    return re.sub(r"(?m)^#.*$", "", (HEADER_FOLDER / "biota.h").read_text(encoding="ascii"))
