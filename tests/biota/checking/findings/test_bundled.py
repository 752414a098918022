"""A bundled model is proved safe as it stands, and fails after one slip of the pen."""

from importlib.resources import files

import pytest

from support.findings import findings

SLIPS = [
    ("isle_royale", "max(0, 1 - plants / browse_need)", "1 - plants / browse_need", "negative_rate"),
    ("isle_royale", "min(plenty, plants) / plenty", "1", "below_zero"),
    ("isle_royale", "old_kill * moose[a]", "old_kill * moose[8]", "below_zero"),
    ("isle_royale", "max(0, prey_need - moose)", "moose / wolves", "no_value"),
    ("isle_royale", "calf_kill * moose[1] * hunters", "calf_kill * moose[1] * hunters / moose", "no_value"),
    ("harvest", "max(0, fish - reserve)", "fish - 10", "bad_draw"),
    ("harvest", "fish -= catch", "fish -= catch + 1", "below_zero"),
    ("sir", "recovery * I", "recovery * R + 1", "below_zero"),
]


@pytest.mark.parametrize("name", sorted({slip[0] for slip in SLIPS}))
def test_as_it_stands(name):
    assert findings(name, "safe")


@pytest.mark.parametrize(("name", "right", "wrong", "kind"), SLIPS)
def test_after_a_slip(name, right, wrong, kind):
    text = files("biota.models").joinpath(f"{name}.yaml").read_text(encoding="utf-8")
    assert right in text
    assert any(finding.is_failure for finding in findings(text.replace(right, wrong, 1), kind))
