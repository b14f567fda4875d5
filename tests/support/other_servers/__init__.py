"""Servers from npm that share no code with the collectors, each a Node process on loopback."""

import asyncio
import json
import os
import subprocess
from pathlib import Path

from thermrig_stack.network import LOOPBACK, usable_port

_FOLDER = Path(__file__).parent


class OtherServer:
    """`await server.start()` calls the command `start` of its script. Its own files go into `folder`."""

    def __init__(self, script, folder, port=None):
        assert (_FOLDER / "node_modules").exists(), f"These tests need their servers: npm ci --prefix {_FOLDER}"
        self.port, self._log = port or usable_port(0, ""), folder / f"{script}.log"
        self.settings = {
            "opcua": f'url = "opc.tcp://{LOOPBACK}:{self.port}"\ninterval = 0.01',
            "modbus": f'host = "{LOOPBACK}"\nport = {self.port}\ninterval = 0.01',
            "sparkplug": f'host = "{LOOPBACK}"\nport = {self.port}\ngroup = "lab"\nnode = "edge"',
        }[script]
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                ["node", _FOLDER / f"{script}.mjs", str(self.port)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env=os.environ | {"HOME": str(folder), "XDG_CONFIG_HOME": str(folder)},
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.communicate()

    def __getattr__(self, command):
        return lambda *arguments: asyncio.to_thread(self.call, command, *arguments)

    def call(self, command, *arguments):
        print(json.dumps([command, *arguments]), file=self._process.stdin, flush=True)
        for line in self._process.stdout:
            if line.startswith("answer "):
                return json.loads(line.removeprefix("answer "))
        raise AssertionError(self._log.read_text())
