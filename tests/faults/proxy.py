"""A way to a server on loopback that can be slow, lose the server's answers, and be cut."""

import asyncio
import random
from contextlib import suppress
from urllib.parse import urlsplit

from tests.support.waiting import eventually
from thermrig_stack.network import LOOPBACK


class Proxy:
    """While `deaf`, what clients send still reaches the server, but nothing comes back. While `down`, none connects."""

    def __init__(self, server, bytes_a_second=None):
        self.deaf = self.down = False
        self._ports = [urlsplit(each).port for each in server.split(",")]
        self._rate, self._carried = bytes_a_second, 0
        self._writers, self._serving = set(), set()

    async def __aenter__(self):
        self._listener = await asyncio.start_server(self._serve, LOOPBACK, 0)
        self.url = f"nats://{LOOPBACK}:{self._listener.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_):
        self._listener.close()
        self.down = True
        self.cut()
        await asyncio.gather(*self._serving)

    def cut(self):
        self.deaf = False
        for writer in self._writers:
            writer.transport.abort()
        self._writers.clear()

    async def until_carried(self, size):
        await eventually(lambda: self._carried >= size)

    async def _serve(self, from_client, to_client):
        self._serving.add(asyncio.current_task())
        try:
            from_server, to_server = await asyncio.open_connection(LOOPBACK, random.choice(self._ports))
        except OSError:
            to_client.transport.abort()
            return
        self._writers |= {to_client, to_server}
        if self.down:
            self.cut()
        await asyncio.gather(self._carry(from_client, to_server), self._carry(from_server, to_client, answers=True))

    async def _carry(self, reader, writer, answers=False):
        with suppress(OSError):
            while data := await reader.read(self._rate // 50 if self._rate else 1 << 16):
                if not (answers and self.deaf):
                    await asyncio.sleep(len(data) / self._rate if self._rate else 0)
                    self._carried += len(data)
                    writer.write(data)
                    await writer.drain()
        writer.close()
