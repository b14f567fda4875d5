"""The sources that were added in the console: a sources file of the collector's own, with their secrets beside it.

An admin of a lab is not an admin of the collector's computer. So nothing here can name a file or an environment
variable of that computer, and a kept secret is only ever sent to the server that it was given for.
"""

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit

from thermrig.disk import reading, write_private, writing
from thermrig.errors import InputError, suggest
from thermrig.messages.source_setup import AddedSource, SourceDraft
from thermrig.text.toml import toml_document
from thermrig_acquisition.sources.config import source_of
from thermrig_acquisition.sources.interface import Source

KINDS = ("opcua", "modbus", "mqtt", "sparkplug")
FILE_KEYS = ("ca_file", "server_certificate", "certificate", "private_key", "user_certificate", "user_private_key")
PASSWORD_KEYS = ("password_file", "password_env")
_SECRET_KEYS = (*PASSWORD_KEYS, *FILE_KEYS)
_DESTINATION = ("kind", "url", "host", "port", "user", "security", "policy", "tls")
_SERIAL_PORT = re.compile(r"COM\d+|/dev/(tty[A-Z]\w*|serial/by-(id|path)/\w[\w.:+-]*)")
_SUFFIX = ".secret"


class AddedSources:
    def __init__(self, path: Path) -> None:
        self._path = path

    def all(self) -> tuple[AddedSource, ...]:
        return tuple(
            AddedSource(
                name=name,
                settings={key: value for key, value in table.items() if key not in (*_SECRET_KEYS, "tags")},
                tags=table.get("tags", {}),
                secrets=tuple(key for key in _SECRET_KEYS if key in table),
            )
            for name, table in self._tables().items()
        )

    def others_than(self, name: str) -> Iterator[Source[Any, Any]]:
        return (source_of(other, table, self._path.parent) for other, table in self._tables().items() if other != name)

    @contextmanager
    def drafted(self, draft: SourceDraft) -> Iterator[tuple[Source[Any, Any], dict[str, Any]]]:
        """The source and its table. Its new secrets are removed again, unless the block saves that table."""
        table = _without_nulls(draft.settings)
        _refuse_the_computers_own(table, draft)
        try:
            table |= self._kept_secrets(draft, table) | self._new_secrets(draft)
            if table.get("user") and not {"password_file", "certificate", "user_certificate"} & table.keys():
                raise InputError("give the password. After a change of the server or the user, give it again.", "user")
            table["tags"] = {name: _without_nulls(keys) for name, keys in draft.tags.items()}
            yield source_of(draft.name, table, self._path.absolute().parent), table
        finally:
            self._remove_unused_secrets()

    def save(self, name: str, table: dict[str, Any]) -> None:
        self._write(self._tables() | {name: table})

    def remove(self, name: str) -> None:
        tables = self._tables()
        if tables.pop(name, None) is None:
            raise InputError(f'no source "{name}" was added in the console.')
        self._write(tables)
        self._remove_unused_secrets()

    def _kept_secrets(self, draft: SourceDraft, table: dict[str, Any]) -> dict[str, str]:
        """Another authority to trust is as good as another server."""
        saved = self._tables().get(draft.name, {})
        moved = any(saved.get(key) != table.get(key) for key in _DESTINATION)
        if moved or {"ca_file", "server_certificate"} & draft.files.keys():
            return {}
        return {key: saved[key] for key in _SECRET_KEYS if key in saved}

    def _new_secrets(self, draft: SourceDraft) -> dict[str, str]:
        contents = draft.files | ({"password_file": draft.password.encode()} if draft.password else {})
        names = {key: secrets.token_hex(8) + _SUFFIX for key in contents}
        for key, content in contents.items():
            self._store(self._path.with_name(names[key]), content)
        return names

    def _remove_unused_secrets(self) -> None:
        used = {table.get(key) for table in self._tables().values() for key in _SECRET_KEYS}
        for path in self._path.parent.glob(f"*{_SUFFIX}"):
            if path.name not in used:
                path.unlink()

    def _tables(self) -> dict[str, dict[str, Any]]:
        with reading(self._path):
            document = toml_document(self._path.read_bytes(), self._path.name) if self._path.exists() else {}
        return dict(document.get("sources", {}))

    def _write(self, tables: dict[str, dict[str, Any]]) -> None:
        content = tomlkit.dumps({"sources": tables}).encode()
        # A text that TOML cannot hold must not cost the other sources their file.
        toml_document(content, "the source")
        self._store(self._path, content)

    def _store(self, path: Path, content: bytes) -> None:
        with writing(path):
            path.parent.mkdir(mode=0o700, exist_ok=True)
            write_private(path, content)


def _refuse_the_computers_own(table: dict[str, Any], draft: SourceDraft) -> None:
    if table.get("kind") not in KINDS:
        raise InputError(f"the console adds a source of one of these kinds: {', '.join(KINDS)}.", "kind")
    if named := next((key for key in _SECRET_KEYS if key in table), None):
        raise InputError("the console cannot name a file or a variable on the collector. Give its content.", named)
    if unknown := next((key for key in draft.files if key not in FILE_KEYS), None):
        raise InputError(f'no file is called "{unknown}". {suggest(unknown, FILE_KEYS)}', "files")
    if "serial" in table and not _SERIAL_PORT.fullmatch(str(table["serial"])):
        raise InputError("give a port such as /dev/ttyUSB0 or COM3.", "serial")


def _without_nulls(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}
