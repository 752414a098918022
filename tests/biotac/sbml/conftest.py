import pytest

import biota
from biota._cli import main


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "model.xml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return biota.load("model.xml")

    return loaded


@pytest.fixture
def export(tmp_path):
    def exported(text, *options):
        (tmp_path / "model.yaml").write_text(text, encoding="utf-8")
        assert main(["convert", "model.yaml", "out.xml", *options]) == 0
        return tmp_path / "out.xml"

    return exported
