"""Debian's mosquitto on loopback, and a publisher for it."""

import getpass
import subprocess

from paho.mqtt import publish

from tests.support.server import listens
from tests.support.waiting import wait_until
from thermrig_simulator.mqtt import find_mosquitto
from thermrig_stack.network import LOOPBACK, usable_port


def mosquitto_program():
    program = find_mosquitto()
    assert program, "The MQTT tests need the mosquitto broker: sudo apt-get install mosquitto"
    return program


class Mosquitto:
    """It keeps its sessions over a restart. With a `login` and an `identity`, it has a second port that needs both."""

    def __init__(self, folder, *, login=None, identity=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.port, self.log, self._config = usable_port(0, ""), folder / "log", folder / "mosquitto.conf"
        lines = [f"user {getpass.getuser()}", "per_listener_settings true", "max_queued_messages 1000000"]
        lines += ["persistence true", f"persistence_location {folder}/", "set_tcp_nodelay true"]
        lines += [f"listener {self.port} {LOOPBACK}", "allow_anonymous true"]
        if login and identity:
            self.secure_port, passwords = usable_port(0, ""), folder / "passwords"
            subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, *login], check=True)
            lines += [f"listener {self.secure_port} {LOOPBACK}", f"password_file {passwords}"]
            lines += [f"certfile {identity.certificate}", f"keyfile {identity.key}"]
        self._config.write_text("\n".join(lines) + "\n")

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen([mosquitto_program(), "-c", self._config], stdout=log, stderr=log)
        wait_until(lambda: listens(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def publish(self, *messages, retain=False):
        """Each message is a topic and a payload. Returns once the broker has them all."""
        publish.multiple([(topic, payload, 1, retain) for topic, payload in messages], LOOPBACK, self.port)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
