"""What a local stack keeps in its data folder."""

import os
import secrets
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from thermrig.bus.connection import Address, Credentials
from thermrig.codec import Message, from_json, to_json
from thermrig.errors import UnavailableError


class StackRecord(Message, frozen=True, kw_only=True):
    """Written while a stack runs: how to reach it, and which services make it whole."""

    pid: int
    server: str
    server_pid: int
    services: tuple[str, ...]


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
    def credentials_file(self) -> Path:
        return self.path / "credentials.json"

    @property
    def record_file(self) -> Path:
        return self.path / "stack.json"

    def credentials(self) -> Credentials:
        """Generated the first time, and the same ever after."""
        if not self.credentials_file.exists():
            write_private(self.credentials_file, to_json(Credentials(user="local", password=secrets.token_hex(24))))
        return from_json(self.credentials_file.read_bytes(), Credentials)

    def record(self) -> StackRecord:
        try:
            return from_json(self.record_file.read_bytes(), StackRecord)
        except OSError as error:
            raise self.not_running() from error

    def address(self) -> Address:
        return Address(self.record().server, self.credentials_file)

    def not_running(self) -> UnavailableError:
        return UnavailableError(f"thermrig is not running in {self.path}. Start it with `thermrig up`.")


def write_private(path: Path, content: bytes) -> None:
    """For the owner alone, and whole or not at all."""
    draft = path.with_name(f"{path.name}.new")
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
