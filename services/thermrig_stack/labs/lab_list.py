"""The labs of one installation, and who may log in to each."""

import re
import secrets
from datetime import datetime
from typing import Literal, TypeAlias

import msgspec

from thermrig.bus.credentials import Credentials
from thermrig.bus.rights import Role
from thermrig.bus.subjects import token
from thermrig.errors import InputError, suggest
from thermrig.messages.batch import LONGEST_NAME
from thermrig.messages.codec import FORMAT, Message, Record, UnreadableMessageError, from_json, sha256
from thermrig_stack.data_folder import FIRST_LAB, DataFolder

Kind: TypeAlias = Literal["lab", "user", "rig", "link"]

SYSTEM_USER = "_system"
_LAB_NAME = re.compile(r"[a-z0-9][a-z0-9-]{0,31}")


def _password() -> str:
    return secrets.token_hex(24)


class Holder(Record, frozen=True, kw_only=True):
    """Whose credentials: the lab's own, a named user's, a rig's, or those of a remote lab's link to the hub."""

    kind: Kind
    name: str = ""

    def __str__(self) -> str:
        return f'{self.kind} "{self.name}"' if self.name else self.kind


THE_LAB = Holder(kind="lab")
THE_LINK = Holder(kind="link")


class Login(Record, frozen=True, kw_only=True):
    """Only a user has a `role`. Those of release 0.1.0 could do everything, so they are admins."""

    holder: Holder
    role: Role = "admin"
    password: str = msgspec.field(default_factory=_password)


class LabEntry(msgspec.Struct, kw_only=True):
    """`storage` is its limit in bytes. Of a `remote` lab, this installation holds a copy and runs no service."""

    name: str
    storage: int | None = None
    remote: bool = False
    logins: list[Login] = msgspec.field(default_factory=lambda: [Login(holder=THE_LAB)])

    def user_of(self, holder: Holder) -> str:
        if holder == THE_LAB:
            return self.name
        return ".".join([self.name, holder.kind, *([token(holder.name)] if holder.name else [])])

    def inbox_of(self, holder: Holder) -> str | None:
        """Where it hears its answers, if it may not hear those of others."""
        own = sha256(holder.name.encode())[:32]
        return (
            f"_RIG.{own}" if holder.kind == "rig" else None if self.login(holder).role == "admin" else f"_INBOX.{own}"
        )

    def has(self, holder: Holder) -> bool:
        return any(login.holder == holder for login in self.logins)

    def login(self, holder: Holder) -> Login:
        """Made the first time, and the same until it is revoked."""
        if found := next((login for login in self.logins if login.holder == holder), None):
            return found
        if holder.kind == "rig" and self.remote:
            raise InputError(f"{self.name} is a remote lab. Its rigs get their credentials from its own stack.")
        if holder.kind == "link" and not self.remote:
            raise InputError(f"{self.name} is not a remote lab, so it has no link.")
        named = holder.name.isprintable() and 0 < len(holder.name) <= LONGEST_NAME
        if holder.kind in ("rig", "user") and not named:
            raise InputError(f"a name has 1 to {LONGEST_NAME} printable characters.", f"--{holder.kind}")
        self.logins.append(Login(holder=holder))
        return self.logins[-1]

    def give_role(self, holder: Holder, role: Role) -> None:
        login = self.login(holder)
        self.logins[self.logins.index(login)] = msgspec.structs.replace(login, role=role)

    def revoke(self, holder: Holder) -> None:
        """The lab's own credentials are replaced, for its services need some."""
        if not self.has(holder):
            others = [login.holder.name for login in self.logins if login.holder.kind == holder.kind]
            raise InputError(f"{self.name} has no credentials for {holder}. {suggest(holder.name, others)}")
        self.logins = [login for login in self.logins if login.holder != holder]
        self.login(THE_LAB)


class Site(Record, frozen=True, kw_only=True):
    """Where clients find the server, and remote labs the hub, and how they know it."""

    server: str | None = None
    leaf_server: str | None = None
    authority: str | None = None
    server_name: str | None = None


class Reader(Record, frozen=True, kw_only=True):
    """A user or a token of one `lab` who may read these other `labs`. `created_at` is when that lab made them."""

    lab: str
    kind: Literal["user", "token"]
    name: str
    created_at: datetime
    labs: tuple[str, ...]


class LabList(msgspec.Struct, kw_only=True):
    format: int = FORMAT
    site: Site = Site()
    system_password: str = msgspec.field(default_factory=_password)
    labs: list[LabEntry] = msgspec.field(default_factory=lambda: [LabEntry(name=FIRST_LAB)])
    readers: list[Reader] = []

    @property
    def promised_storage(self) -> int:
        return sum(lab.storage or 0 for lab in self.labs)

    def lab(self, name: str) -> LabEntry:
        labs = {lab.name: lab for lab in self.labs}
        if name not in labs:
            raise InputError(f'There is no lab "{name}". {suggest(name, labs)}')
        return labs[name]

    def add(self, name: str, storage: int, *, remote: bool) -> LabEntry:
        if not _LAB_NAME.fullmatch(name):
            raise InputError(f'"{name}" cannot name a lab. Use up to 32 small letters, digits and hyphens.')
        if any(lab.name == name for lab in self.labs):
            raise InputError(f'There is a lab "{name}" already.')
        if remote and not self.site.leaf_server:
            raise InputError("Only a hub can have remote labs. Start it with --leaf-port.")
        self.labs.append(LabEntry(name=name, storage=storage, remote=remote))
        return self.labs[-1]

    def credentials(self, name: str, holder: Holder = THE_LAB) -> Credentials:
        lab = self.lab(name)
        return Credentials(
            user=lab.user_of(holder),
            password=lab.login(holder).password,
            lab=name,
            server=self.site.leaf_server if holder == THE_LINK else self.site.server,
            inbox=lab.inbox_of(holder),
            server_name=self.site.server_name,
            authority=self.site.authority,
        )

    def system_credentials(self) -> Credentials:
        first = self.credentials(FIRST_LAB)
        return msgspec.structs.replace(first, user=SYSTEM_USER, password=self.system_password, lab=None)


def is_link(credentials: Credentials) -> bool:
    return credentials.user == f"{credentials.lab}.{THE_LINK.kind}"


def read_lab_list(folder: DataFolder) -> LabList:
    try:
        content = folder.lab_list_file.read_bytes()
        from_json(content, Message)
        return msgspec.json.decode(content, type=LabList)
    except FileNotFoundError as error:
        raise folder.not_running() from error
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", file=str(folder.lab_list_file)) from error
    except (UnreadableMessageError, msgspec.DecodeError) as error:
        raise InputError(f"cannot be read: {error}", file=str(folder.lab_list_file)) from error
