"""A way to the server on loopback that can lose its answers, and be cut."""

import asyncio
from contextlib import suppress
from urllib.parse import urlsplit

from thermrig_stack.network import LOOPBACK


class Proxy:
    """While `deaf`, what clients send still reaches the server, but nothing comes back."""

    def __init__(self, server):
        self.deaf = False
        self._port = urlsplit(server).port
        self._writers, self._serving = set(), set()

    async def __aenter__(self):
        self._listener = await asyncio.start_server(self._serve, LOOPBACK, 0)
        self.url = f"nats://{LOOPBACK}:{self._listener.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_):
        self._listener.close()
        self.cut()
        await asyncio.gather(*self._serving)

    def cut(self):
        self.deaf = False
        for writer in self._writers:
            writer.transport.abort()
        self._writers.clear()

    async def _serve(self, from_client, to_client):
        self._serving.add(asyncio.current_task())
        try:
            from_server, to_server = await asyncio.open_connection(LOOPBACK, self._port)
        except OSError:
            to_client.transport.abort()
            return
        self._writers |= {to_client, to_server}
        await asyncio.gather(_carry(from_client, to_server), _carry(from_server, to_client, lambda: self.deaf))


async def _carry(reader, writer, lost=lambda: False):
    with suppress(OSError):
        while data := await reader.read(1 << 16):
            if not lost():
                writer.write(data)
                await writer.drain()
    writer.close()
