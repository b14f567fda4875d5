"""A service's own code as a task of the test, on a real server."""

import asyncio
import os
import secrets
from contextlib import asynccontextmanager

from tests.support.waiting import PATIENCE, eventually
from thermrig.runtime.service import Runtime
from thermrig.store.instances import Instance


@asynccontextmanager
async def serving(lab, work, name="test", version="1"):
    instance = Instance(
        id=secrets.token_hex(8), name=name, version=version, host="test", pid=os.getpid(), metrics_url=""
    )
    runtime = Runtime(lab, instance, asyncio.Event())
    task = asyncio.create_task(work(runtime))
    try:
        await eventually(lambda: runtime.healthy or task.done())
        yield runtime
    finally:
        runtime.stopping.set()
        await asyncio.wait_for(task, PATIENCE)


async def ended(lab, run):
    async with asyncio.timeout(PATIENCE):
        return [update async for update in lab.runs.follow(run.id)][-1]
