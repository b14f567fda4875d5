"""`thermrig up`, with a hold on its processes and an eye on what it leaves behind."""

import os
from contextlib import suppress

import psutil

from tests.support.processes import RunningStack
from tests.support.waiting import wait_until
from thermrig_stack.data_folder import DataFolder

SERVER = "nats-server"
_KEPT = {"credentials.json", "labs.json", "labs.lock", "lock", "nats.conf", "system.json"}
_KEPT |= {"server/accounts.conf", "targets/local.json", "tally.json"}


class WatchedStack(RunningStack):
    def __init__(self, path):
        self.path, self.temporary = path, path / "tmp"
        self.temporary.mkdir(parents=True)
        self.folder = DataFolder(path / "data")
        super().__init__(self.folder.path, {"TMPDIR": str(self.temporary)}, ["--http-port", "0"])

    def __enter__(self):
        super().__enter__()
        self.address = self.folder.address()
        self.services = self.folder.record().services
        self.names = [SERVER, *self.services]
        return self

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
        stray = [self.data / name for name in files - _KEPT if not name.startswith(("store/", "logs/", "signing/"))]
        return [
            *(f"a process is left: {command}" for command in self._processes()),
            *(f"a file is left: {path}" for path in [*stray, *self.temporary.iterdir()]),
        ]

    def _processes(self):
        """The command of each names a file of the data folder, and so does that of a plugin's forked process."""
        commands = (" ".join(process.info["cmdline"] or ()) for process in psutil.process_iter(["cmdline"]))
        return [command for command in commands if f"{self.data}/" in command]


def _name_in(command):
    if "serve" not in command:
        return SERVER if "--config" in command else None
    service, standard = command[command.index("serve") + 1 :][:2]
    return f"{service}-{standard}" if service == "calculation" else service
