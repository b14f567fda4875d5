"""A real NATS server, set up as `thermrig up` sets it up."""

import signal
import socket
import subprocess

from tests.support.waiting import wait_until
from thermrig.bus.connection import Address
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.network import LOOPBACK, PRIVATE, usable_port
from thermrig_stack.server import server_command


def listens(port, host=LOOPBACK):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0


class NatsServer:
    def __init__(self, path, network=PRIVATE):
        path.mkdir(parents=True, exist_ok=True)
        self.folder = DataFolder(path)
        self.network = network
        self.port = usable_port(0, "", network.listening_host)
        self.address = Address(network.own_url(self.port), self.folder.credentials_file)
        self.flags = ["--server", self.address.server, "--credentials", str(self.address.credentials)]

    def start(self):
        with (self.folder.path / "nats.log").open("ab") as log:
            command = server_command(self.folder, self.port, self.network)
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_until(lambda: listens(self.port, self.network.listening_host) or self.process.poll() is not None)
        assert self.process.poll() is None, (self.folder.path / "nats.log").read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        """Cleanly, so that it trusts its files at the next start."""
        self.process.send_signal(signal.SIGINT)
        self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
