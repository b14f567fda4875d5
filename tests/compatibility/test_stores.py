"""The server's own files, as each release left them. `python -m tests.compatibility.test_stores` records them."""

import asyncio
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path

import pytest

from tests.support.processes import RunningStack
from tests.support.readings import T0, pairs
from tests.support.server import NatsServer
from thermrig.bus import layout
from thermrig.bus.connection import connected
from thermrig.client import AsyncRigClient, RigClient
from thermrig.store.lab import Lab
from thermrig.store.rigs.packing import Packer
from thermrig_stack.data_folder import DataFolder

STORES = Path(__file__).with_name("stores")
FLOWS = [(second, None if second == 7 else round(70 + second / 100, 2)) for second in range(50)]


@pytest.mark.parametrize("store", sorted(STORES.iterdir()), ids=lambda file: file.stem)
async def test_its_readings_are_packed_while_a_rig_goes_on_sending(store, tmp_path):
    shutil.unpack_archive(store, DataFolder(tmp_path).store)
    with NatsServer(tmp_path) as server:
        address, sent = server.address, list(FLOWS)
        async with (
            connected(address, "test") as client,
            AsyncRigClient("rig-1", {"flow": "°C"}, server=address.server, credentials=address.credentials) as rig,
        ):
            await layout.provide(js := client.jetstream())
            packing = asyncio.create_task(Packer(client).pack())
            while not packing.done():
                sent.append((len(sent), 1.0))
                await rig.store([T0 + sent[-1][0]], {"flow": [1.0]})
            await packing
            await Packer(client).pack()
            state = (await js.stream_info(layout.READINGS)).state
            assert (state.bytes, state.last_seq) == (0, len(sent))
            assert pairs(await Lab(client).readings.read("rig-1", T0, T0 + len(sent)), "flow") == sent
            assert (await Lab(client).readings.rig("rig-1")).readings == len(sent)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data:
        with RunningStack(Path(data)) as stack:
            at = DataFolder(Path(data)).address()
            with RigClient("rig-1", {"flow": "°C"}, server=at.server, credentials=at.credentials) as sender:
                for second, flow in FLOWS:
                    sender.record({"flow": flow}, T0 + second)
                    sender.flush()
                    if second == len(FLOWS) // 2:
                        assert stack("readings", "pack").status == 0
        # These would hold the name of whoever records the store, and a link that signs them in.
        for bucket in (layout.USERS, layout.TOKENS, layout.SESSIONS, layout.INSTANCES, layout.PLUGIN_DESCRIPTIONS):
            shutil.rmtree(next(Path(data).rglob(layout.bucket_stream(bucket))))
        shutil.make_archive(str(STORES / version("thermrig")), "zip", DataFolder(Path(data)).store)
