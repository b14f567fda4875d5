import pytest
from hypothesis import HealthCheck, settings

from tests.support.processes import RunningStack
from tests.support.server import NatsServer
from thermrig.bus import layout
from thermrig.bus.connection import connected
from thermrig.store.lab import Lab

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_outside_lab(monkeypatch, tmp_path):
    """A developer's own stack must never receive a test's runs."""
    monkeypatch.setenv("THERMRIG_DATA", str(tmp_path / "no-stack"))
    for name in ("THERMRIG_SERVER", "THERMRIG_CREDENTIALS", "THERMRIG_LAB"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.delenv("THERMRIG_LETTERHEAD", raising=False)


@pytest.fixture
def nats_server(tmp_path):
    with NatsServer(tmp_path / "nats") as server:
        yield server


@pytest.fixture
async def lab(nats_server):
    """An empty lab on a real server, with no service running."""
    async with connected(nats_server.address, "test") as client:
        await layout.provide(client.jetstream())
        yield Lab(client)


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """`thermrig up`, shared by the tests that leave it as they found it."""
    with RunningStack(tmp_path_factory.mktemp("stack")) as running:
        yield running
