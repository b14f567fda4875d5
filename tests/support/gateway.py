"""A gateway for two labs on a real server and a real port, with the kettle's services, in a thread of the test."""

import asyncio
import json
import secrets
import threading
from contextlib import AsyncExitStack, ExitStack, contextmanager
from functools import partial

import httpx

from tests.support import kettle
from tests.support.labs import SERVICES, labs, provided, working
from tests.support.server import NatsServer
from tests.support.services import serving
from tests.support.waiting import PATIENCE
from thermrig.plugin.reference_cases import ReferenceCase
from thermrig_acquisition import service as acquisition
from thermrig_calculation.service import Worker
from thermrig_gateway import service as gateway
from thermrig_gateway.access.tokens import Tokens
from thermrig_gateway.access.users import Users
from thermrig_gateway.settings import GatewaySettings
from thermrig_stack.gateway import labs_of
from thermrig_stack.labs.readers import grant_of

PASSWORD = "a long enough password"
# The mean of 80, 82, 84, 86 and 88.
_EXPECTED = json.dumps({"origin": "by hand", "verdict": "pass", "values": {"values/temperature": [84, 0.01]}}).encode()
CASE = ReferenceCase(
    name="boil", files={"plan.toml": kettle.plan().content, "log.csv": kettle.LOG, "expected.json": _EXPECTED}
)
KETTLE_SERVICES = SERVICES | {
    "acquisition": acquisition.serve,
    "calculation-kettle": lambda runtime: Worker(kettle.PLUGIN, (CASE,)).serve(runtime),
}


class Site:
    """The lab `local` has the services. `north` is empty, and is added after the gateway has started."""

    def __init__(self, server, loop, resources):
        self.server, self._loop, self._resources = server, loop, resources
        self._running, self._tls = AsyncExitStack(), httpx.create_ssl_context()

    def do(self, work):
        """Await it where the services run."""
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(PATIENCE)

    def enter(self, context):
        """An async context that lasts as long as the site."""
        return self.do(self._running.enter_async_context(context))

    def start(self, services, settings):
        self._resources.callback(lambda: self.do(self._running.aclose()))
        folder = self.server.folder
        self.lab = self.enter(provided(folder.credentials_file))
        self.enter(working(self.lab, services))
        server = self.server.address.server
        others = {"further_lab": labs_of(folder, server), "grant_of": partial(grant_of, folder, server)}
        settings = GatewaySettings(lab="local", **others, **settings)
        self.url = self.enter(serving(self.lab, partial(gateway.serve, settings), "gateway")).instance.http_url
        self.do(labs(self.server, "add", "north"))
        self.labs = {"local": self.lab, "north": self.enter(provided(folder.credentials_of("north")))}

    def client(self, **headers):
        options = {"timeout": PATIENCE, "trust_env": False, "verify": self._tls}
        return self._resources.enter_context(httpx.Client(base_url=f"{self.url}/api/v1", headers=headers, **options))

    def with_token(self, role="admin", lab="local", name=None):
        tokens = Tokens(self.labs[lab].client)
        token = self.do(tokens.add(lab, name or f"Script {secrets.token_hex(4)}", role, None, by="test"))
        return self.client(authorization=f"Bearer {token.secret}")

    def add_user(self, role="engineer", lab="local", password=PASSWORD):
        name = f"Test {role} {secrets.token_hex(4)}"
        return self.do(Users(self.labs[lab].client).add(name, role, password, by="test")).name

    def signed_in(self, name):
        browser = self.client()
        browser.get(self.with_token().post(f"/users/{name}/link").json()["url"])
        return browser


@contextmanager
def running_site(path, services=KETTLE_SERVICES, **settings):
    with ExitStack() as resources:
        server, loop = resources.enter_context(NatsServer(path)), asyncio.new_event_loop()
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        for undo in (loop.close, thread.join, partial(loop.call_soon_threadsafe, loop.stop)):
            resources.callback(undo)
        site = Site(server, loop, resources)
        site.start(services, settings)
        yield site


def uploaded(client, content=kettle.LOG):
    return client.post("/uploads", params={"name": "log.csv"}, content=content).raise_for_status().json()["sha256"]


def kettle_draft(client, log=kettle.LOG, **keys):
    period = {"name": "boil", "start": "2026-03-02T09:00:00", "end": "2026-03-02T09:04:00"}
    plan = {"standard": "kettle", "kettle": {"rated_power": 2}, "readings": {"file": "log.csv"}, "periods": [period]}
    return {"plan": plan | keys, "files": {"log.csv": uploaded(client, log)}}


def ended_run(client, draft):
    run_id = client.post("/runs", json=draft).raise_for_status().json()["run_id"]
    return client.get(f"/runs/{run_id}", params={"wait": 60}).json()


def problem(answer, status):
    """The answer's RFC 9457 document, which must have this status."""
    assert (answer.status_code, answer.headers["content-type"]) == (status, "application/problem+json"), answer.text
    document = answer.json()
    assert document["status"] == status
    assert all(document[member] for member in ("type", "title", "detail"))
    return document
