"""The faults. Each returns only once it has really been done, and undone."""

import asyncio
import random
from contextlib import asynccontextmanager, suppress

import msgspec
import psutil
from nats.js.errors import APIError

from tests.faults.traffic import patiently
from tests.support.waiting import eventually
from thermrig.bus import layout
from thermrig.bus.connection import Address, connected
from thermrig.bus.outages import is_storage_full
from thermrig.bus.stream import Stream
from thermrig.errors import UnavailableError
from thermrig.messages.codec import encode
from thermrig.store.rigs.writer import readings_subject
from thermrig.store.runs import calculation_subject
from thermrig_stack.labs.changing import change_labs

_AMPLE = 500_000_000
_MOST_LEFT = 300_000
_FILLER = "scratch.filler.zeros"


class Injector:
    def __init__(self, stack, lab, proxy, traffic):
        self._stack, self._lab, self._proxy, self._traffic = stack, lab, proxy, traffic
        self._filling = asyncio.Lock()

    async def inject(self, fault):
        await getattr(self, fault.kind)(fault)

    async def kill(self, fault):
        await self._signal(fault.target, psutil.Process.kill)

    async def freeze(self, fault):
        process = await self._signal(fault.target, psutil.Process.suspend)
        try:
            await asyncio.sleep(fault.seconds)
        finally:
            with suppress(psutil.NoSuchProcess):
                process.resume()

    async def kick(self, fault):
        """The server hangs up on a service."""

        async def kicked():
            with suppress(UnavailableError):
                address = Address(self._stack.address.server, self._stack.folder.system_credentials)
                async with connected(address, "faults") as system:
                    return await _kick(system, fault.target)

        await eventually(lambda: patiently(kicked))

    async def cut(self, fault):
        """The clients lose the server's answers for some seconds, and then their connections."""
        self._proxy.deaf = True
        await asyncio.sleep(fault.seconds)
        self._proxy.cut()

    async def fill(self, fault):
        async with self.storage_full(int(fault.luck * _MOST_LEFT) if fault.target == "nearly" else 0):
            await asyncio.sleep(fault.seconds)

    @asynccontextmanager
    async def storage_full(self, left=0):
        """The lab's limit leaves so many bytes, and the server has been seen to refuse more."""
        async with self._filling:
            used = (await patiently(self._lab.client.jetstream().account_info)).storage
            # Finished work frees a little, so a limit that is to leave nothing lies well below what is used.
            await self._limit(used + left if left else used // 2)
            try:
                await eventually(lambda: patiently(lambda: self._refuses(bytes(left + 1))))
                yield
            finally:
                await self._limit(_AMPLE)
                await patiently(lambda: Stream(self._lab.client, layout.SCRATCH).purge(_FILLER))

    async def garble(self, fault):
        """A real message on its own subject, cut short or replaced by noise or by a message of another kind."""
        stream, subject, data = await self._real_message(fault)
        chance = random.Random(fault.luck)
        garbled = chance.choice([data[: len(data) // 2], chance.randbytes(99), b"", msgspec.msgpack.encode({"run": 1})])
        await patiently(lambda: stream.append(subject, garbled))

    async def repeat(self, fault):
        """Without its headers, so the server cannot know it for a copy."""
        stream, subject, data = await self._real_message(fault)
        await patiently(lambda: stream.append(subject, data))

    async def _real_message(self, fault):
        client, chance = self._lab.client, random.Random(fault.luck)
        if fault.target == "reading":
            await eventually(lambda: self._traffic.acknowledged)
            stream, subjects = Stream(client, layout.READINGS), readings_subject(self._traffic.rig)
        else:
            run_id = chance.choice(list(await eventually(lambda: self._traffic.accepted))[-3:])
            stream, subjects = Stream(client, layout.RUNS), f"runs.{run_id}.*"
        if fault.target == "calculation":
            event = chance.choice(await patiently(lambda: self._lab.runs.history(run_id)))
            subject = calculation_subject(event.run.standard, event.run.plugin_version)
            return Stream(client, layout.CALCULATIONS), subject, encode(event)
        stored = chance.choice(await patiently(lambda: stream.read_all(subjects)))
        return stream, stored.subject, stored.data

    async def _signal(self, name, send):
        def sent():
            with suppress(psutil.NoSuchProcess):
                if process := self._stack.process_of(name):
                    send(process)
                return process

        return await eventually(lambda: asyncio.to_thread(sent))

    async def _limit(self, size):
        async def changed():
            with suppress(UnavailableError):
                return await change_labs(self._stack.folder, None, lambda labs: setattr(labs.labs[0], "storage", size))

        await eventually(lambda: patiently(changed))

    async def _refuses(self, filler):
        try:
            await Stream(self._lab.client, layout.SCRATCH).append(_FILLER, filler)
        except APIError as error:
            if not is_storage_full(error):
                raise
            return True
        return False


async def _kick(system, name):
    listed = msgspec.json.decode((await system.request("$SYS.REQ.SERVER.PING.CONNZ", timeout=3)).data)
    for connection in listed["data"]["connections"]:
        if connection.get("name") == name:
            subject, request = f"$SYS.REQ.SERVER.{listed['server']['id']}.KICK", {"cid": connection["cid"]}
            answer = await system.request(subject, msgspec.json.encode(request), timeout=3)
            return "error" not in msgspec.json.decode(answer.data)
    await asyncio.sleep(0.25)
    return False
