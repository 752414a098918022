import pytest


@pytest.fixture(scope="session", params=["lanes", "brackets"])
def plan(request):
    return request.param
