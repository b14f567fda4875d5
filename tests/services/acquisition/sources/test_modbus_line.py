"""Modbus RTU against a device that is scripted here byte by byte, from the serial line guide."""

import asyncio
import struct
import time
from contextlib import asynccontextmanager
from itertools import pairwise

import pytest

from tests.support.collecting import collector_of, sources_file, stored
from tests.support.waiting import eventually

TIMEOUT = 0.05
TAGS = "\n".join(f'at_{at} = {{ holding = {at}, type = "uint16" }}' for at in (10, 20, 30))


def checksum(frame):
    """6.2.2 of the guide."""
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return struct.pack("<H", crc)


class SlowDevice:
    """Each register holds its own address. It answers in turn, and takes `delays[n]` seconds over its nth request.

    It stands behind a converter, which passes an answer to whoever is connected by then. A delay of None lasts until
    the next request comes.
    """

    def __init__(self, delays):
        self.delays, self.times, self._line, self._kept_back = delays, [], asyncio.Lock(), b""

    async def serve(self, reader, writer):
        self.times.append(time.monotonic())
        self._writer = writer
        try:
            while True:
                _, _, address, _ = struct.unpack(">BBHH", (await reader.readexactly(8))[:6])
                self.times.append(time.monotonic())
                async with self._line:
                    self._writer.write(self._kept_back)
                    frame, delay = struct.pack(">BBBH", 1, 3, 2, address), self.delays.get(len(self.times) - 1, 0.005)
                    self._kept_back = frame + checksum(frame)
                    if delay is not None:
                        await asyncio.sleep(delay)
                        self._writer.write(self._kept_back)
                        self._kept_back = b""
        except (asyncio.IncompleteReadError, ConnectionError):
            writer.close()


@asynccontextmanager
async def polled(lab, folder, device, more=""):
    async with await asyncio.start_server(device.serve, "127.0.0.1", 0) as server:
        place = f'host = "127.0.0.1"\nport = {server.sockets[0].getsockname()[1]}\nframing = "rtu"'
        async with collector_of(
            lab, sources_file(folder, "modbus", f"{place}\ninterval = 0.01\ntimeout = {TIMEOUT}\n{more}", TAGS)
        ):
            yield


async def test_an_answer_that_comes_after_its_timeout_is_no_other_tags(lab, tmp_path):
    late = {5: None, 15: 2.5, 24: 1.5, 34: 1.2, 35: 3.8}
    device = SlowDevice({request: timeouts and timeouts * TIMEOUT for request, timeouts in late.items()})
    async with polled(lab, tmp_path, device):
        await eventually(lambda: len(device.times) > 50)
    for address in (10, 20, 30):
        values = await stored(lab, f"at_{address}")
        assert (set(values), values[-2]) == ({address, None}, address)


@pytest.mark.parametrize(
    ("more", "first", "between"),
    [("baud = 1200", 0, 3.5 * 11 / 1200), ("connect_pause = 0.2\nrequest_pause = 0.04", 0.15, 0.04)],
    ids=["the silence of 3.5 characters", "a slow gateway's pauses"],
)
async def test_the_line_rests_before_each_request(lab, tmp_path, more, first, between):
    device = SlowDevice({})
    async with polled(lab, tmp_path, device, more):
        await eventually(lambda: len(device.times) > 5)
    pauses = [later - earlier for earlier, later in pairwise(device.times[:6])]
    assert (pauses[0] >= first, min(pauses[1:]) >= between) == (True, True)
