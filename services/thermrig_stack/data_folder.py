"""What a local stack keeps in its data folder."""

import os
from dataclasses import dataclass
from pathlib import Path

import filelock
import platformdirs

from thermrig.bus.connection import Address
from thermrig.errors import UnavailableError
from thermrig.messages.codec import Message, from_json

FIRST_LAB = "local"


class StackRecord(Message, frozen=True, kw_only=True):
    """Written while a stack runs: how to reach it, and which services make its first lab whole."""

    pid: int
    server: str
    server_pid: int
    services: tuple[str, ...]
    http_url: str | None = None
    sources: str | None = None


@dataclass(frozen=True)
class DataFolder:
    path: Path

    @classmethod
    def at(cls, path: Path | None) -> "DataFolder":
        """The folder that was asked for, else THERMRIG_DATA, else the user's own."""
        return cls(Path(path or os.environ.get("THERMRIG_DATA") or platformdirs.user_data_dir("thermrig")).absolute())

    @property
    def lock(self) -> Path:
        return self.path / "lock"

    @property
    def store(self) -> Path:
        return self.path / "store"

    @property
    def logs(self) -> Path:
        return self.path / "logs"

    @property
    def server_config(self) -> Path:
        return self.path / "nats.conf"

    @property
    def server_files(self) -> Path:
        """What any NATS server needs to serve these labs: the accounts and the certificates."""
        return self.path / "server"

    @property
    def lab_list_file(self) -> Path:
        return self.path / "labs.json"

    @property
    def record_file(self) -> Path:
        return self.path / "stack.json"

    @property
    def system_credentials(self) -> Path:
        return self.path / "system.json"

    @property
    def credentials_file(self) -> Path:
        return self.credentials_of(FIRST_LAB)

    @property
    def backup_schedule(self) -> Path:
        return self.path / "backups.json"

    @property
    def backup_outcome(self) -> Path:
        return self.path / "last-backup.json"

    def tally_of(self, lab: str) -> Path:
        return self.home_of(lab) / "tally.json"

    def credentials_of(self, lab: str) -> Path:
        return self.home_of(lab) / "credentials.json"

    def signing_keys_of(self, lab: str) -> Path:
        return self.home_of(lab) / "signing"

    def home_of(self, lab: str) -> Path:
        return self.path if lab == FIRST_LAB else self.path / "labs" / lab

    def create(self) -> None:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.logs.mkdir(exist_ok=True)
        except OSError as error:
            raise UnavailableError(f"{self.path}: cannot be the data folder: {error.strerror}.") from error

    def in_use(self) -> bool:
        """Whether a stack runs here now. Its record alone may be left from one that was killed."""
        if not self.lock.exists():
            return False
        try:
            with filelock.FileLock(self.lock, blocking=False):
                return False
        except filelock.Timeout:
            return True

    def record(self) -> StackRecord:
        try:
            return from_json(self.record_file.read_bytes(), StackRecord)
        except OSError as error:
            raise self.not_running() from error

    def address(self, lab: str = FIRST_LAB) -> Address:
        return Address(self.record().server, self.credentials_of(lab))

    def not_running(self) -> UnavailableError:
        return UnavailableError(f"thermrig is not running in {self.path}. Start it with `thermrig up`.")
