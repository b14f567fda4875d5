"""`thermrig up`, with a hold on its processes and an eye on what it leaves behind."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psutil

from tests.faults.cluster import NODES
from tests.support.processes import RunningStack
from tests.support.small_disk import keep_on
from tests.support.waiting import wait_until
from thermrig_stack.data_folder import DataFolder

SERVER = "nats-server"
LOGGER = "logger"
_KEPT = {"credentials.json", "labs.json", "labs.lock", "lock", "nats.conf", "system.json"}
_KEPT |= {
    "server/accounts.conf",
    "targets/local.json",
    "tally.json",
    "sources.toml",
    *(f"{node}.conf" for node in NODES),
}


_SOURCES = """
[sources.logger]
kind = "file"
rig = "{rig}"
path = "{path}"
timezone = "UTC"

[sources.logger.tags]
level = {{}}
"""


class WatchedStack(RunningStack):
    """Its collector follows the file `logged`. With a small `disk`, the store and the logs are there."""

    servers = (SERVER,)

    def __init__(self, path, disk=None, options=()):
        self.path, self.temporary, self.logged, self.disk = path, path / "tmp", path / "logger.csv", disk
        self.damaged = []
        self.temporary.mkdir(parents=True)
        self.folder = DataFolder(path / "data")
        super().__init__(self.folder.path, {"TMPDIR": str(self.temporary)}, ["--http-port", "0", *options])

    def __enter__(self):
        if self.disk:
            keep_on(self.disk, self.folder)
        self.folder.create()
        self.logged.write_text("time,level [m]\n")
        (self.data / "sources.toml").write_text(_SOURCES.format(rig=LOGGER, path=self.logged))
        super().__enter__()
        self.address = self.folder.address()
        self.services = self.folder.record().services
        self.names = [*self.servers, *self.services]
        # Unread, what `up` says of each restart would fill its pipe.
        threading.Thread(target=self._keep_what_is_said, args=(os.dup(self.process.stdout.fileno()),)).start()
        return self

    def _keep_what_is_said(self, descriptor):
        with os.fdopen(descriptor, "rb") as said, (self.path / "up.log").open("wb", buffering=0) as file:
            file.writelines(said)

    def process_of(self, name):
        """Only ever a descendant of this `up`. None while it waits to be started again."""
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess, ProcessLookupError):
                # A service's own forks have its command, but only the service leads a session.
                if _name_in(child.cmdline()) == name and os.getsid(child.pid) == child.pid:
                    return child
        return None

    def leftovers(self, patience=10):
        """Once it has stopped: each process and each temporary file that is still there."""
        with suppress(AssertionError):
            wait_until(lambda: not self._processes(), timeout=patience)
        files = {path.relative_to(self.data).as_posix() for path in self.data.rglob("*") if path.is_file()}
        stray = [
            self.data / name for name in files - _KEPT if not name.startswith(("store/", "logs/", "signing/", "spool/"))
        ]
        return [
            *(f"a process is left: {command}" for command in self._processes()),
            *(f"a file is left: {path}" for path in [*stray, *self.temporary.iterdir()]),
        ]

    def _processes(self):
        """The command of each names a file of the data folder, and so does that of a plugin's forked process."""
        commands = (" ".join(process.info["cmdline"] or ()) for process in psutil.process_iter(["cmdline"]))
        return [command for command in commands if f"{self.data}/" in command]


class WatchedCluster(WatchedStack):
    servers = NODES

    def command(self):
        return [sys.executable, "-m", "tests.faults.cluster", str(self.data)]


def _name_in(command):
    if "serve" not in command:
        config = Path(command[-1]).stem if "--config" in command else None
        return SERVER if config == "nats" else config
    service, standard = command[command.index("serve") + 1 :][:2]
    return f"{service}-{standard}" if service == "calculation" else service
