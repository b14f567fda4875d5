import pytest

from tests.plugins.bs7190 import boilers


@pytest.fixture
def gas(tmp_path):
    return boilers.gas(tmp_path)


@pytest.fixture
def oil(tmp_path):
    return boilers.oil(tmp_path)


@pytest.fixture
def coal(tmp_path):
    return boilers.coal(tmp_path)
