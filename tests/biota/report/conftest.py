import pytest

import biota
from support.pages import HOSTILE_MODEL, JOB, Page


@pytest.fixture(scope="session")
def model():
    return biota.loads(HOSTILE_MODEL)


@pytest.fixture(scope="session")
def report(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "a page é.html"
    return Page(path, model.report(path, **JOB))
