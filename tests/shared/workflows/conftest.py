import pytest

from tests.support.server import NatsServer
from thermrig.bus import layout
from thermrig.bus.connection import connected
from thermrig.messages.codec import to_json
from thermrig.store.lab import Lab
from thermrig_reporting import render


@pytest.fixture
def quick_render(monkeypatch):
    """For tests of the register, a report that is only its issue. The others read real ones."""
    monkeypatch.setattr(render, "render", lambda result, *, issue, **_: {"report.html": to_json(issue)})


@pytest.fixture
async def other_lab(tmp_path):
    with NatsServer(tmp_path / "other") as server:
        async with connected(server.address, "test") as client:
            await layout.provide(client.jetstream())
            yield Lab(client)
