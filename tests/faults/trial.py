"""Readings and runs through a stack while faults are injected, and the audit afterwards."""

import asyncio
import secrets
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field

import httpx

from tests.faults.audit import audit
from tests.faults.injector import Injector
from tests.faults.proxy import Proxy
from tests.faults.traffic import TAGS, Traffic, patiently
from thermrig.bus import layout
from thermrig.bus.connection import Address, connected
from thermrig.client import AsyncRigClient
from thermrig.store.lab import Lab
from thermrig.store.tally import Tallies
from thermrig.workflows.checking.streams import server_of
from thermrig_gateway.access.tokens import Tokens

_FAULTS_FOR_EACH_LIVE_TEST = 40
# Only a lab that hangs reaches this.
_LONGEST_CALM = 300.0


@dataclass
class Trial:
    """`wrong` is filled in at its end. The `lab` is reached directly, and the `users_lab` through the proxy."""

    lab: Lab
    users_lab: Lab
    traffic: Traffic
    injector: Injector
    wrong: list[str] = field(default_factory=list)
    losses: list = field(default_factory=list)

    async def suffer(self, faults, pause, say=print, faults_for_each_run=5):
        """Faults overlap: each begins about `pause` seconds after the last, whether or not that one is over."""
        async with asyncio.TaskGroup() as tasks:
            for number, fault in enumerate(faults):
                if number % faults_for_each_run == 0:
                    tasks.create_task(self.traffic.submit_and_issue(self.users_lab))
                if number % _FAULTS_FOR_EACH_LIVE_TEST == 0:
                    tasks.create_task(self.traffic.watch_a_test(self.users_lab))
                await asyncio.sleep(2 * pause * fault.luck)
                say(f"{number + 1:4}  {fault}")
                tasks.create_task(self.injector.inject(fault))


@asynccontextmanager
async def trial(stack, name, rig_client=AsyncRigClient, hub=None):
    """Readings flow for as long as it lasts. `name` is its rig's, and is in the title of each of its runs."""
    enough, credentials = asyncio.Event(), stack.address.credentials
    async with AsyncExitStack() as resources:
        enter = resources.enter_async_context
        proxy = await enter(Proxy(stack.address.server))
        lab = Lab(await enter(connected(stack.address, "faults")))
        users_lab = Lab(await enter(connected(Address(proxy.url, credentials), "submitter")))
        token = await patiently(lambda: Tokens(lab.client).add("local", secrets.token_hex(4), "engineer", 1, by="test"))
        login = {"authorization": f"Bearer {token.secret}"}
        url = f"{stack.folder.record().http_url}/api/v1"
        api = await enter(httpx.AsyncClient(base_url=url, headers=login, timeout=30, trust_env=False))
        traffic = Traffic(name, stack.path / "plans", api)
        traffic.damaged = stack.damaged
        this = Trial(lab, users_lab, traffic, Injector(stack, lab, proxy, traffic, hub))
        async with (
            rig_client(name, TAGS, server=proxy.url, credentials=credentials, timeout=_LONGEST_CALM) as client,
            asyncio.TaskGroup() as tasks,
        ):
            tasks.create_task(traffic.send_readings(client, enough))
            tasks.create_task(traffic.write_log(stack.logged, enough))
            yield this
            enough.set()
        this.wrong += await _until_calm(lab, stack)
        this.wrong += await patiently(lambda: audit(lab, traffic))
        this.wrong += await hub.audit(lab) if hub else []
        this.losses = await lab.losses.unrepaired()


async def _until_calm(lab, stack):
    """Once every queue is empty, a run that has not ended never will."""
    unrest = ["the server does not answer"]
    try:
        async with asyncio.timeout(_LONGEST_CALM):
            while unrest := await patiently(lambda: _unrest(lab, stack)):  # noqa: ASYNC110
                await asyncio.sleep(0.5)
    except TimeoutError:
        return unrest
    return []


async def _unrest(lab, stack):
    js, alive = lab.client.jetstream(), {instance.name for instance in await lab.instances.alive()}
    before = (await js.stream_info(layout.RUNS)).state.last_seq
    queues = [queue for stream in (layout.RUNS, layout.CALCULATIONS) for queue in await js.consumers_info(stream)]
    busy = [queue.name for queue in queues if queue.config.durable_name and queue.num_pending + queue.num_ack_pending]
    moved = before != (await js.stream_info(layout.RUNS)).state.last_seq
    unchecked = len(stack.servers) == 1 and (await Tallies(lab.client).get()).server != server_of(lab.client)
    return [
        *(f"{name} has not come back" for name in stack.services if name not in alive),
        *(f"the queue {name} does not empty" for name in busy),
        *(["the monitor has not looked at the records"] if unchecked else []),
        *(["runs do not come to rest"] if moved else []),
    ]
