"""A real NATS server, set up as `thermrig up` sets it up."""

import socket
import subprocess

from tests.support.waiting import wait_until
from thermrig.bus.connection import Address
from thermrig_cli.stack.folder import DataFolder
from thermrig_cli.stack.server import LOOPBACK, server_command, usable_port


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


class NatsServer:
    def __init__(self, path):
        path.mkdir(parents=True, exist_ok=True)
        self.folder = DataFolder(path)
        self.port = usable_port(0, "")
        self.address = Address(f"nats://{LOOPBACK}:{self.port}", self.folder.credentials_file)
        self.flags = ["--server", self.address.server, "--credentials", str(self.address.credentials)]

    def start(self):
        with (self.folder.path / "nats.log").open("ab") as log:
            self.process = subprocess.Popen(server_command(self.folder, self.port), stdout=log, stderr=log)
        wait_until(lambda: listens(self.port))

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
