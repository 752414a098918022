import pytest

import biota


def test_a_very_long_line_is_shown_only_around_the_mistake():
    values = ", ".join(["1"] * 2000 + ["mose"] + ["1"] * 2000)
    with pytest.raises(biota.ModelError) as caught:
        biota.loads(f"parameters:\n  weights: [{values}]\nspecies: {{moose: 1}}\n")
    *_, line, marks = str(caught.value).splitlines()
    assert len(line) < 200
    assert line[marks.index("^") :].startswith("mose, 1")
    assert "^^^^ " in marks


def test_a_question_mark_in_double_quotes_is_no_mistake():
    assert biota.loads('doc: "why?"\nspecies: {x: 1}').doc == "why?"
