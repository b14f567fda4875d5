"""The `thermrig` command, called in this process or run as a process of its own."""

import contextlib
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from tests.support.waiting import PATIENCE
from thermrig_cli.main import main

ROOT = Path(__file__).parents[2]
ANNEX_C = ROOT / "examples" / "en13741" / "plan.toml"
THERMRIG = [sys.executable, "-m", "thermrig_cli"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def thermrig(*arguments):
    """In this process, which is quick. It starts an event loop, so an async test calls it in a thread."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return bool(state) and not state.startswith("Z")


class RunningStack:
    """`thermrig up` on free ports. Call it with a command's arguments to run that command against it."""

    def __init__(self, data, environment=None, options=()):
        self.data = data
        self.options = list(map(str, options))
        self.environment = os.environ | (environment or {})

    def command(self):
        return [*THERMRIG, "up", "--data", str(self.data), "--port", "0", *self.options]

    def __enter__(self):
        self.process = subprocess.Popen(self.command(), stdout=subprocess.PIPE, text=True, env=self.environment)
        status = self("status", "--wait", PATIENCE)
        if status.status:
            raise AssertionError(f"the stack is not ready: {status.out} {self.stop()}")
        return self

    def __exit__(self, *_):
        self.stop()

    def __call__(self, *arguments):
        return thermrig(*arguments, "--data", self.data)

    def pids(self):
        """Of the server and each service that answers, by name."""
        services = {each["name"]: each["pid"] for each in self("status", "--json").json["services"]}
        return services | {"nats-server": json.loads((self.data / "stack.json").read_text())["server_pid"]}

    def stop(self):
        """As Ctrl-C does. Returns what `up` printed."""
        if self.process.stdout.closed:
            return ""
        self.process.send_signal(signal.SIGINT)
        try:
            return self.process.communicate(timeout=PATIENCE)[0]
        finally:
            self.process.kill()
