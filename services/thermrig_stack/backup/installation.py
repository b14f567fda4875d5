"""A whole installation as one file: a backup of each lab, and the files that make the data folder what it is."""

import hashlib
import shutil
import tomllib
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath

from msgspec.structs import replace

from thermrig.bus import layout
from thermrig.bus.connection import Address, connected
from thermrig.bus.hub_copy import leaf_api
from thermrig.disk import write_private, writing
from thermrig.errors import InputError, UnavailableError, suggest
from thermrig.messages.codec import Message, from_json, sha256, to_json
from thermrig.messages.loss import Loss
from thermrig_stack.backup.checking import losses_in, room_beside
from thermrig_stack.backup.file import Backup, new_backup, reading_a_backup
from thermrig_stack.backup.restoring import restore
from thermrig_stack.backup.saving import save
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.labs.lab_list import read_lab_list
from thermrig_stack.supervisor import local_server
from thermrig_stack.workers import WorkerOrder

_MANIFEST = "installation.json"
_SOURCES = "sources.toml"
_OF_A_SOURCE = ("_file", "certificate", "private_key")
# Everything else is written again from these, or is of no use on another day.
_KEPT = ("labs.json", "authority-key.pem", "backups.json", "workers/*.json", "signing/**/*", "labs/*/signing/**/*")


class InstallationManifest(Message, frozen=True, kw_only=True):
    """The SHA-256 of each lab's backup, and of each file by its path in the data folder, which was at `folder`."""

    made_at: datetime
    folder: str
    labs: dict[str, str]
    files: dict[str, str]


def is_installation(path: Path) -> bool:
    with suppress(OSError, ValueError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return _MANIFEST in archive.namelist()
    return False


async def save_installation(folder: DataFolder, server: str, path: Path) -> dict[str, list[Loss]]:
    """Returns the losses in each lab's backup."""
    losses, labs = {}, {}
    with new_backup(path) as archive, room_beside(path) as room:
        for lab in read_lab_list(folder).labs:
            part = Path(room, f"{lab.name}.zip")
            async with connected(Address(server, folder.credentials_of(lab.name)), "backup") as client:
                await save(client, part)
            losses[lab.name] = await losses_in(Backup(part))
            labs[lab.name] = _move_into(archive, part)
        files = {name: file.read_bytes() for name, file in _files_of(folder).items()}
        for name, content in files.items():
            archive.writestr(f"files/{name}", content)
        digests = {name: sha256(content) for name, content in files.items()}
        manifest = InstallationManifest(made_at=datetime.now(UTC), folder=str(folder.path), labs=labs, files=digests)
        archive.writestr(_MANIFEST, to_json(manifest))
    return losses


class InstallationBackup:
    """One that has been read through once, and found whole."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with reading_a_backup(path) as archive:
            self.manifest = from_json(archive.read(_MANIFEST), InstallationManifest)
            members = {f"labs/{name}.zip": digest for name, digest in self.manifest.labs.items()}
            members |= {f"files/{name}": digest for name, digest in self.manifest.files.items()}
            for name, digest in members.items():
                with archive.open(name) as member:
                    is_whole = hashlib.file_digest(member, "sha256").hexdigest() == digest  # type: ignore[call-overload]
                if not is_whole or ".." in PurePosixPath(name).parts or {"\\", ":"} & {*name} or "//" in name:
                    raise ValueError(f"{name} is not as it was saved")

    @contextmanager
    def of_lab(self, name: str) -> Iterator[Backup]:
        if name not in self.manifest.labs:
            raise InputError(f'it has no lab "{name}". {suggest(name, self.manifest.labs)}', file=str(self.path))
        with room_beside(self.path) as room:
            with writing(self.path), zipfile.ZipFile(self.path) as archive, Path(room, "lab.zip").open("wb") as part:
                shutil.copyfileobj(archive.open(f"labs/{name}.zip"), part)
            yield Backup(Path(room, "lab.zip"))

    def unpack_files(self, folder: DataFolder) -> None:
        """Into a new data folder, or into one where a restore of the same installation was begun."""
        if folder.in_use():
            raise UnavailableError(f"Stop thermrig in {folder.path} before you restore a whole installation there.")
        with zipfile.ZipFile(self.path) as archive:
            files = {name: archive.read(f"files/{name}") for name in self.manifest.files}
        if folder.lab_list_file.exists() and read_lab_list(folder).system_password.encode() not in files["labs.json"]:
            raise InputError(f"{folder.path} holds another installation. Restore into a new folder, with --data.")
        folder.create()
        for name, content in files.items():
            if name.startswith("workers/"):
                order = from_json(content, WorkerOrder)
                moved = order.credentials.replace(self.manifest.folder, str(folder.path), 1)
                content = to_json(replace(order, credentials=moved))
            with writing(file := folder.path / name):
                for parent in reversed(file.parents[: name.count("/")]):
                    parent.mkdir(mode=0o700, exist_ok=True)
                write_private(file, content)


async def restore_installation(backup: InstallationBackup, folder: DataFolder) -> dict[str, list[str]]:
    """Returns each lab's runs with a request to issue. A copy of a remote lab fills again over its link."""
    backup.unpack_files(folder)
    requests = {}
    async with local_server(folder) as (_, address):
        for lab in read_lab_list(folder).labs:
            async with connected(Address(address.server, folder.credentials_of(lab.name)), "restore") as client:
                if lab.remote:
                    await layout.provide(client.jetstream(), original=leaf_api(lab.name))
                elif lab.name in backup.manifest.labs:
                    with backup.of_lab(lab.name) as own:
                        requests[lab.name] = await restore(client, own)
    return requests


@contextmanager
def backup_of_lab(path: Path, lab: str) -> Iterator[Backup]:
    """`lab` says which is meant, if the file holds a whole installation."""
    if is_installation(path):
        with InstallationBackup(path).of_lab(lab) as backup:
            yield backup
    else:
        yield Backup(path)


def _files_of(folder: DataFolder) -> dict[str, Path]:
    found = (file for pattern in _KEPT for file in folder.path.glob(pattern) if file.suffix not in (".lock", ".new"))
    files = {file.relative_to(folder.path).as_posix(): file for file in found}
    sources = {
        f"{folder.home_of(lab.name).relative_to(folder.path).as_posix()}/": folder.home_of(lab.name) / _SOURCES
        for lab in read_lab_list(folder).labs
    }
    with suppress(UnavailableError):
        sources["./"] = Path(folder.record().sources or sources["./"])
    for home, file in sources.items():
        beside = {_SOURCES: file} | {name: file.parent / name for name in _files_named_in(file)}
        files |= {PurePosixPath(home, name).as_posix(): each for name, each in beside.items()}
    return {name: file for name, file in files.items() if file.is_file()}


def _files_named_in(sources: Path) -> list[str]:
    """Its certificates, keys and password files, as far as they lie in its own folder or below."""
    with suppress(OSError, ValueError, AttributeError):
        tables = tomllib.loads(sources.read_text("utf-8-sig")).get("sources", {}).values()
        named = (Path(str(value)) for table in tables for key, value in table.items() if key.endswith(_OF_A_SOURCE))
        return [each.as_posix() for each in named if not each.anchor and ".." not in each.parts]
    return []


def _move_into(archive: zipfile.ZipFile, part: Path) -> str:
    """Returns its SHA-256."""
    archive.write(part, f"labs/{part.name}")
    with part.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    part.unlink()
    return digest
