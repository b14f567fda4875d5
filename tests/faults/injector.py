"""The faults. Each returns only once it has really been done, and undone."""

import asyncio
import random
from contextlib import asynccontextmanager, contextmanager, suppress

import msgspec
import psutil
from nats.js.errors import APIError

from tests.faults.stack import SERVER
from tests.faults.traffic import patiently
from tests.support.damage import block_of
from tests.support.small_disk import filled
from tests.support.waiting import eventually, wait_until
from thermrig.bus import layout
from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.connection import Address, connected
from thermrig.bus.outages import is_storage_full
from thermrig.bus.stream import Stream
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import decode
from thermrig.messages.run import Event
from thermrig.runtime.tasks import cancel_and_wait
from thermrig.store.rigs.writer import readings_subject
from thermrig.store.runs import calculation_subject
from thermrig.store.tally import StreamTally, Tallies
from thermrig.workflows.checking.noticing import checking_packer
from thermrig_stack.labs.changing import change_labs

_MOST_LEFT = 300_000
_FILLER = "scratch.filler.zeros"


class Injector:
    def __init__(self, stack, lab, proxy, traffic, hub=None):
        self._stack, self._lab, self._proxy, self._traffic, self._hub = stack, lab, proxy, traffic, hub
        self._filling, self._one_node, self._packing = asyncio.Lock(), asyncio.Lock(), asyncio.Lock()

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

        await eventually(lambda: patiently(kicked), timeout=300)

    async def cut(self, fault):
        """The clients lose the server's answers for some seconds, and then their connections."""
        self._proxy.deaf = True
        await asyncio.sleep(fault.seconds)
        self._proxy.cut()

    async def unlink(self, fault):
        self._hub.link.down = True
        self._hub.link.cut()
        await asyncio.sleep(fault.seconds)
        self._hub.link.down = False

    async def lose(self, fault):
        """One node of the three is killed, and stays away."""
        async with self._one_node:
            with self._supervisor_frozen():
                await self.kill(fault)
                await asyncio.sleep(fault.seconds)
            await eventually(lambda: asyncio.to_thread(self._stack.process_of, fault.target))
            await asyncio.sleep(fault.seconds)

    async def pack(self, fault):
        """All readings are packed now. A packer that breaks off is as one that is killed."""
        async with self._packing:
            packing = asyncio.create_task(patiently(checking_packer(self._lab).pack, also=DamagedBlobError, tries=3))
            await asyncio.wait([packing], timeout=None if fault.target == "to the end" else fault.luck / 3)
            await cancel_and_wait(packing)
            if not packing.cancelled():
                packing.result()

    async def flood(self, fault):
        """Another program fills the disk."""
        async with self._filling:
            with filled(self._stack.disk):
                await asyncio.sleep(fault.seconds)

    async def damage(self, fault):
        """The server dies, and a stream's file is cut or has a bit flipped, in a message that the tally has counted."""
        name, folder = fault.target, self._stack.folder

        async def tallied(end):
            return (await patiently(Tallies(self._lab.client).get)).streams.get(name, StreamTally()).end >= end

        async with self._packing:
            while not await patiently(Stream(self._lab.client, name).end):
                name = layout.READINGS
                await asyncio.sleep(0.2)
            size = (block := block_of(folder, name)).stat().st_size
            end = await patiently(Stream(self._lab.client, name).end)
            await eventually(lambda: tallied(end), timeout=300)
            async with self._filling:
                while not await asyncio.to_thread(self._damage, block, size, fault.luck):  # noqa: ASYNC110
                    await asyncio.sleep(0.2)
            self._traffic.damaged.append(name)

    def _damage(self, block, size, luck):
        with self._supervisor_frozen(), suppress(psutil.NoSuchProcess):
            if (server := self._stack.process_of(SERVER)) is None:
                return False
            server.kill()
            wait_until(lambda: server.status() == psutil.STATUS_ZOMBIE and server.num_threads() == 1)
            content = bytearray(block.read_bytes())
            # The last 8 bytes of a message are its checksum.
            content[size - 10] ^= 1
            block.write_bytes(content if luck < 0.5 else content[: size - 10])
            return True
        return False

    @contextmanager
    def _supervisor_frozen(self):
        """So that it starts nothing again meanwhile."""
        supervisor = psutil.Process(self._stack.process.pid)
        supervisor.suspend()
        try:
            yield
        finally:
            supervisor.resume()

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
                await self._limit(None)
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
        """Packing and damage remove messages, so there may be none for a moment."""
        client, chance = self._lab.client, random.Random(fault.luck)

        async def candidates():
            await asyncio.sleep(0.1)
            if fault.target == "reading":
                return await Stream(client, layout.READINGS).read_all(readings_subject(self._traffic.rig))
            run_id = chance.choice(list(await eventually(lambda: self._traffic.accepted, timeout=300))[-3:])
            return [each for each in await Stream(client, layout.RUNS).read_all(f"runs.{run_id}.*") if each.in_turn]

        stored = chance.choice(await eventually(lambda: patiently(candidates), timeout=300))
        if fault.target == "calculation":
            run = decode(stored.data, Event).run
            return (
                Stream(client, layout.CALCULATIONS),
                calculation_subject(run.standard, run.plugin_version),
                stored.data,
            )
        return (
            Stream(client, layout.READINGS if fault.target == "reading" else layout.RUNS),
            stored.subject,
            stored.data,
        )

    async def _signal(self, name, send):
        def sent():
            with suppress(psutil.NoSuchProcess):
                if process := self._stack.process_of(name):
                    send(process)
                return process

        return await eventually(lambda: asyncio.to_thread(sent))

    async def _limit(self, size):
        async def changed():
            with suppress(UnavailableError, InputError):
                return await change_labs(self._stack.folder, None, lambda labs: setattr(labs.labs[0], "storage", size))

        await eventually(lambda: patiently(changed), timeout=300)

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
