import pytest

import biota
from support.pond import POND, table


@pytest.fixture(scope="session")
def pond():
    return biota.loads(POND)


@pytest.fixture(scope="session")
def netted():
    return table([1, 2, 3, 4], netted=[4, 6, 3, 9])
