"""Readings and runs through a stack while faults are injected, and the audit afterwards."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field

from tests.faults.audit import audit
from tests.faults.injector import Injector
from tests.faults.proxy import Proxy
from tests.faults.traffic import TAGS, Traffic, patiently
from thermrig.bus import layout
from thermrig.bus.connection import Address, connected
from thermrig.client import AsyncRigClient
from thermrig.store.lab import Lab

_FAULTS_FOR_EACH_RUN = 4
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

    async def suffer(self, faults, pause, say=print):
        """Faults overlap: each begins about `pause` seconds after the last, whether or not that one is over."""
        async with asyncio.TaskGroup() as tasks:
            for number, fault in enumerate(faults):
                if number % _FAULTS_FOR_EACH_RUN == 0:
                    tasks.create_task(self.traffic.submit_run(self.users_lab))
                await asyncio.sleep(2 * pause * fault.luck)
                say(f"{number + 1:4}  {fault}")
                tasks.create_task(self.injector.inject(fault))


@asynccontextmanager
async def trial(stack, name, rig_client=AsyncRigClient):
    """Readings flow for as long as it lasts. `name` is its rig's, and begins the id of each of its runs."""
    traffic, enough, credentials = Traffic(name, stack.path / "plans"), asyncio.Event(), stack.address.credentials
    async with AsyncExitStack() as resources:
        enter = resources.enter_async_context
        proxy = await enter(Proxy(stack.address.server))
        lab = Lab(await enter(connected(stack.address, "faults")))
        users_lab = Lab(await enter(connected(Address(proxy.url, credentials), "submitter")))
        this = Trial(lab, users_lab, traffic, Injector(stack, lab, proxy, traffic))
        async with (
            rig_client(name, TAGS, server=proxy.url, credentials=credentials, timeout=_LONGEST_CALM) as client,
            asyncio.TaskGroup() as tasks,
        ):
            tasks.create_task(traffic.send_readings(client, enough))
            yield this
            enough.set()
        this.wrong += await _until_calm(lab, stack)
        this.wrong += await audit(lab, traffic)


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
    return [
        *(f"{name} has not come back" for name in stack.services if name not in alive),
        *(f"the queue {name} does not empty" for name in busy),
        *(["runs do not come to rest"] if moved else []),
    ]
