"""The register as NATS accounts. It is the server that keeps labs apart, by what is written here."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock

from thermrig.bus import hub_copy
from thermrig.bus.subjects import token
from thermrig.codec import to_json
from thermrig_cli.data_folder import DataFolder, write_private
from thermrig_cli.labs.register import SYSTEM_USER, LabEntry, Login, Register, read_register

ACCOUNTS_FILE = "accounts.conf"
_SYSTEM_ACCOUNT = "SYSTEM"
_ALL_READINGS = "readings.*"


@contextmanager
def amending(folder: DataFolder) -> Iterator[Register]:
    """The register, for one process at a time. Unless that raises, all that follows from it is then written."""
    folder.create()
    with register_lock(folder):
        register = read_register(folder) if folder.register_file.exists() else Register()
        yield register
        write_register(folder, register)


def register_lock(folder: DataFolder) -> filelock.FileLock:
    return filelock.FileLock(folder.register_file.with_suffix(".lock"))


def write_register(folder: DataFolder, register: Register) -> None:
    write_accounts(folder, register)
    _write_if_changed(folder.system_credentials, to_json(register.system_credentials()))
    for lab in register.labs:
        _write_if_changed(folder.credentials_of(lab.name), to_json(register.credentials(lab.name)))
    _write_if_changed(folder.register_file, to_json(register))


def write_accounts(folder: DataFolder, register: Register) -> None:
    accounts = {_SYSTEM_ACCOUNT: {"users": [{"user": SYSTEM_USER, "password": register.system_password}]}}
    for lab in register.labs:
        accounts |= _accounts_of(lab)
    text = f"system_account: {_SYSTEM_ACCOUNT}\naccounts: {json.dumps(accounts, indent=2)}\n"
    _write_if_changed(folder.server_files / ACCOUNTS_FILE, text.encode())


def _accounts_of(lab: LabEntry) -> dict[str, Any]:
    """Rigs get an account beside the lab's. Within it, a rig could have the server answer on any subject of the lab."""
    users = [_user(lab, login) for login in lab.logins if login.holder.kind != "rig"]
    own = {"jetstream": {"max_file": lab.storage or -1, "max_mem": 0}, "users": users}
    if lab.remote:
        return {lab.name: own}
    rigs = f"{lab.name}_rigs"
    return {
        lab.name: own | {"exports": [{"service": _ALL_READINGS, "accounts": [rigs]}]},
        rigs: {
            "users": [_user(lab, login) for login in lab.logins if login.holder.kind == "rig"],
            "imports": [{"service": {"account": lab.name, "subject": _ALL_READINGS}}],
        },
    }


def _user(lab: LabEntry, login: Login) -> dict[str, Any]:
    holder = login.holder
    user: dict[str, Any] = {"user": lab.user_of(holder), "password": login.password}
    user["allowed_connection_types"] = ["LEAFNODE" if holder.kind == "link" else "STANDARD"]
    if holder.kind == "rig":
        user["permissions"] = _only([f"readings.{token(holder.name)}"], [f"{lab.inbox_of(holder)}.>"])
    elif holder.kind == "link":
        user["permissions"] = _only(hub_copy.FROM_THE_LEAF, hub_copy.to_the_leaf(lab.name))
    elif lab.remote and holder.kind == "user":
        user["permissions"] = _only(hub_copy.READING, ["_INBOX.>", "stored.>"])
    return user


def _only(publish: list[str], subscribe: list[str]) -> dict[str, Any]:
    return {"publish": {"allow": publish}, "subscribe": {"allow": subscribe}}


def _write_if_changed(path: Path, content: bytes) -> None:
    if not path.exists() or path.read_bytes() != content:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_private(path, content)
