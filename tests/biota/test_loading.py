"""Finding a model by its path, its bundled name or its text."""

import pytest

import biota

TEXT = "species: {x: 3}\n"


def test_a_file_is_named_for_its_path_and_hides_a_bundled_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "logistic").mkdir()
    (tmp_path / "sir").write_text(TEXT)
    assert biota.load("sir").species == biota.load(tmp_path / "sir").species == ("x",)
    assert biota.load("logistic").name == "logistic"


def test_a_path_may_begin_at_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "marsh.yaml").write_text(TEXT)
    assert biota.load("~/marsh.yaml").name == "marsh"
    with pytest.raises(biota.ModelError, match=r"did you mean '.*marsh\.yaml'"):
        biota.load("~/marsh")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("isle_royal", "did you mean 'isle_royale'"),
        ("zzzz", "the bundled models are .*sir"),
        ("", "the bundled models are"),
        (TEXT, "use loads"),
        (".", "cannot read"),
        ("x" * 5000, "no file"),
        ("x" * 300 + "/a.yaml", "no file"),
        ("a\0b/c.yaml", "no file"),
        ("~nobody_at_all/a.yaml", "no file"),
        (None, "takes a path"),
        (b"sir", "takes a path"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_what_is_no_model_is_refused(source, message):
    with pytest.raises(biota.BiotaError, match=message):
        biota.load(source)


def test_a_name_cannot_drive_the_terminal():
    with pytest.raises(biota.ModelError) as caught:
        biota.load("\x1b[2Jmodel.yaml")
    assert "\x1b" not in str(caught.value)


def test_loads_takes_only_text(tmp_path):
    with pytest.raises(biota.BiotaError, match="use load"):
        biota.loads(tmp_path)
