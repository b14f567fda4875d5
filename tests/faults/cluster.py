"""What `up` is for one server, for three: python -m tests.faults.cluster FOLDER"""

import asyncio
import json
import os
import sys
from contextlib import AsyncExitStack

from thermrig.disk import write_private
from thermrig.messages.codec import to_json
from thermrig.runtime.signals import stop_event
from thermrig_stack import supervisor
from thermrig_stack.child import Child, service_forker
from thermrig_stack.data_folder import FIRST_LAB, DataFolder, StackRecord
from thermrig_stack.gateway import GATEWAY, stack_gateway
from thermrig_stack.labs.accounts import amending
from thermrig_stack.network import LOOPBACK, PRIVATE, usable_port
from thermrig_stack.server import server_program

NODES = ("node-1", "node-2", "node-3")


def _node(folder, name, port, route, routes):
    cluster = {"name": "faults", "listen": f"{LOOPBACK}:{route}", "no_advertise": True}
    config = {
        "server_name": name,
        "listen": f"{LOOPBACK}:{port}",
        "jetstream": {"store_dir": str(folder.store / name), "sync_interval": "always"},
        "cluster": cluster | {"routes": [f"nats://{LOOPBACK}:{each}" for each in routes]},
    }
    lines = [*(f"{key}: {json.dumps(value)}" for key, value in config.items()), 'include "server/accounts.conf"\n']
    (file := folder.path / f"{name}.conf").write_text("\n".join(lines))
    return Child(name, [server_program(), "--config", str(file)], folder.logs)


async def main(folder):
    stopping, ports = stop_event(), set()
    while len(ports) < 2 * len(NODES):
        ports.add(usable_port(0, ""))
    clients, routes = list(ports)[: len(NODES)], list(ports)[len(NODES) :]
    server = ",".join(f"nats://{LOOPBACK}:{port}" for port in clients)
    with amending(folder):
        pass
    arguments = supervisor.service_arguments(folder.signing_keys_of(FIRST_LAB))
    arguments |= supervisor._monitor_arguments(folder, FIRST_LAB)
    arguments["sources"] = ["sources", str(folder.path / "sources.toml"), "--spool", str(folder.path / "spool")]
    http_url, arguments[GATEWAY] = stack_gateway(folder, 0, PRIVATE)
    async with AsyncExitStack() as running:
        for name, port, route in zip(NODES, clients, routes, strict=True):
            await (node := _node(folder, name, port, route, routes)).start()
            running.push_async_callback(node.stop)
        record = StackRecord(pid=os.getpid(), server=server, server_pid=0, services=tuple(arguments), http_url=http_url)
        write_private(folder.record_file, to_json(record))
        running.callback(folder.record_file.unlink)
        forker = await running.enter_async_context(service_forker(supervisor._service_environment()))
        async with supervisor._services(arguments, folder.address(), folder.logs, lambda *_: None, forker):
            await stopping.wait()


if __name__ == "__main__":
    asyncio.run(main(DataFolder.at(sys.argv[1])))
