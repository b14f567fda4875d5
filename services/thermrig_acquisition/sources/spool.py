"""Where readings wait on disk until the bus has confirmed them."""

import asyncio
import sqlite3
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from thermrig.errors import UnavailableError
from thermrig.store.rigs.writer import Parcel

T = TypeVar("T")

_FORMAT = 1
_SCHEMA = f"""
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA journal_size_limit = 4000000;
    CREATE TABLE IF NOT EXISTS parcels (place INTEGER PRIMARY KEY AUTOINCREMENT, subject, id, data, readings);
    CREATE INDEX IF NOT EXISTS by_subject ON parcels (subject, place);
    CREATE TABLE IF NOT EXISTS memories (name PRIMARY KEY, json);
    PRAGMA user_version = {_FORMAT};
"""
# What a row and its index entry take beside the message.
_ROW_BYTES = 100


class Spool:
    """One SQLite file, used by one process from one thread. `size` and `readings` count what is not yet sent."""

    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(folder / "spool.sqlite", timeout=1, check_same_thread=False)
            self._db.executescript("PRAGMA locking_mode = EXCLUSIVE; PRAGMA auto_vacuum = FULL;")
            if self._db.execute("PRAGMA user_version").fetchone()[0] > _FORMAT:
                raise UnavailableError(f"{folder}: a later release wrote this spool. Upgrade thermrig.")
            self._db.executescript(_SCHEMA)
            totals = f"SELECT total(length(data) + {_ROW_BYTES}), total(readings) FROM parcels"
            self.size, self.readings = map(int, self._db.execute(totals).fetchone())
            self.subjects = {subject for (subject,) in self._db.execute("SELECT DISTINCT subject FROM parcels")}
            memories = self._db.execute("SELECT name, json FROM memories")
            self.memories: dict[str, Any] = {name: msgspec.json.decode(text) for name, text in memories}
        except (OSError, sqlite3.Error) as error:
            busy = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
            cause = "another collector is using it" if busy else getattr(error, "strerror", error)
            raise UnavailableError(f"{folder}: cannot be the spool: {cause}. Give another with --spool.") from error
        self._thread = ThreadPoolExecutor(1)
        self._sent: dict[str, int] = {}
        self._removed: dict[str, int] = {}

    async def write(self, parcels: list[Parcel], memories: Mapping[str, bytes]) -> None:
        """All or nothing, and synced. What has been sent is removed on the way."""
        sent = {subject: place for subject, place in self._sent.items() if place != self._removed.get(subject)}

        def transaction() -> None:
            with self._db:
                self._db.executemany("DELETE FROM parcels WHERE subject = ? AND place <= ?", sent.items())
                self._db.executemany("INSERT INTO parcels VALUES (NULL, ?, ?, ?, ?)", parcels)
                self._db.executemany("REPLACE INTO memories VALUES (?, ?)", memories.items())

        if parcels or memories or sent:
            await self._in_thread(transaction)
        self._removed |= sent
        self._count(parcels, 1)

    async def unsent(self, subject: str) -> list[tuple[int, Parcel]]:
        """The oldest few, each with its place."""
        query = "SELECT * FROM parcels WHERE subject = ? AND place > ? ORDER BY place LIMIT 32"
        after = self._sent.get(subject, 0)
        rows = await self._in_thread(lambda: self._db.execute(query, (subject, after)).fetchall())
        return [(place, Parcel(*rest)) for place, *rest in rows]

    def sent(self, place: int, parcel: Parcel) -> None:
        self._sent[parcel.subject] = place
        self._count([parcel], -1)

    def close(self) -> None:
        self._thread.shutdown()
        self._db.close()

    def _count(self, parcels: list[Parcel], sign: int) -> None:
        self.size += sign * sum(len(parcel.data) + _ROW_BYTES for parcel in parcels)
        self.readings += sign * sum(parcel.readings for parcel in parcels)

    async def _in_thread(self, work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, work)
