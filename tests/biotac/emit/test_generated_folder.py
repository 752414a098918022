"""generated/ holds what the compiler writes today."""

from pathlib import Path

import pytest

import biota
from biotac.driver import translate

FOLDER = Path(__file__).parents[3] / "generated"


@pytest.mark.parametrize("name", ["isle_royale", "sir"])
def test_the_kept_c_is_current(name):
    is_current = (FOLDER / f"{name}.c").read_text() == translate(biota.load(name)._definition, "exact").source
    assert is_current, f"generated/{name}.c is out of date. Run: biota compile {name} > generated/{name}.c"
