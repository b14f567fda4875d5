import pytest

from tests.support.collecting import SteppedClock
from tests.support.mosquitto import Mosquitto
from tests.support.other_servers import OtherServer


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "mosquitto") as running:
        yield running


@pytest.fixture(scope="session")
def plc(tmp_path_factory):
    """node-opcua, which takes seconds to start. Each test adds nodes of its own."""
    with OtherServer("opcua", tmp_path_factory.mktemp("node-opcua")) as server:
        server.call("start")
        yield server


@pytest.fixture
def clock(monkeypatch):
    return SteppedClock(monkeypatch)
