"""The list of labs as NATS accounts. It is the server that keeps labs apart, by what is written here."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock

from thermrig.bus import hub_copy, layout
from thermrig.bus.rights import permissions_of
from thermrig.bus.subjects import token
from thermrig.disk import write_private
from thermrig.messages.codec import to_json
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.labs.lab_list import SYSTEM_USER, LabEntry, LabList, Login, read_lab_list

ACCOUNTS_FILE = "accounts.conf"
_SYSTEM_ACCOUNT = "SYSTEM"
_ALL_READINGS = "readings.*"


@contextmanager
def amending(folder: DataFolder) -> Iterator[LabList]:
    """The list of labs, for one process at a time. Unless that raises, all that follows from it is then written."""
    folder.create()
    with lab_list_lock(folder):
        lab_list = read_lab_list(folder) if folder.lab_list_file.exists() else LabList()
        yield lab_list
        write_lab_list(folder, lab_list)


def lab_list_lock(folder: DataFolder) -> filelock.FileLock:
    return filelock.FileLock(folder.lab_list_file.with_suffix(".lock"))


def write_lab_list(folder: DataFolder, lab_list: LabList) -> None:
    write_accounts(folder, lab_list)
    _write_if_changed(folder.system_credentials, to_json(lab_list.system_credentials()))
    for lab in lab_list.labs:
        _write_if_changed(folder.credentials_of(lab.name), to_json(lab_list.credentials(lab.name)))
    _write_if_changed(folder.lab_list_file, to_json(lab_list))


def write_accounts(folder: DataFolder, lab_list: LabList) -> None:
    accounts = {_SYSTEM_ACCOUNT: {"users": [{"user": SYSTEM_USER, "password": lab_list.system_password}]}}
    for lab in lab_list.labs:
        accounts |= _accounts_of(lab)
    text = f"system_account: {_SYSTEM_ACCOUNT}\naccounts: {json.dumps(accounts, indent=2)}\n"
    _write_if_changed(folder.server_files / ACCOUNTS_FILE, text.encode())


def _accounts_of(lab: LabEntry) -> dict[str, Any]:
    """Rigs get an account beside the lab's. Within it, a rig could have the server answer on any subject of the lab."""
    users = [_user(lab, login) for login in lab.logins if login.holder.kind != "rig"]
    own = {"jetstream": {"max_file": lab.storage or -1, "max_mem": -1}, "users": users}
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
        user["permissions"] = _only(hub_copy.FROM_THE_LEAF, hub_copy.to_the_leaf(lab.name, layout.copied_to_the_hub()))
    elif lab.remote and holder.kind == "user":
        user["permissions"] = _only(hub_copy.READING, ["_INBOX.>", "stored.>"])
    elif holder.kind == "user":
        user["permissions"] = permissions_of(login.role, lab.inbox_of(holder))
    return user


def _only(publish: list[str], subscribe: list[str]) -> dict[str, Any]:
    return {"publish": {"allow": publish}, "subscribe": {"allow": subscribe}}


def _write_if_changed(path: Path, content: bytes) -> None:
    if not path.exists() or path.read_bytes() != content:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_private(path, content)
