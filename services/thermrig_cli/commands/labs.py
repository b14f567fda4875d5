import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from cyclopts import App, Parameter

from thermrig.bus.rights import Role
from thermrig.disk import write_private, writing
from thermrig.errors import InputError
from thermrig.messages.codec import to_json
from thermrig_cli.options.installation import HERE, Installation
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import print_table
from thermrig_cli.remote import on_the_bus
from thermrig_stack.data_folder import FIRST_LAB, DataFolder
from thermrig_stack.labs.accounts import amending
from thermrig_stack.labs.certificates import OWN_CERTIFICATE, GivenCertificate, server_certificate
from thermrig_stack.labs.changing import change_labs
from thermrig_stack.labs.lab_list import THE_LAB, THE_LINK, Holder, LabEntry, LabList, Site, read_lab_list
from thermrig_stack.labs.sizes import parse_size, size_in_words

app = App(name="labs", help="Add and remove labs, and issue and revoke their credentials.")


@Parameter(name="*", group="Whose")
@dataclass(frozen=True, kw_only=True)
class Whose:
    """
    Parameters
    ----------
    rig
        A rig's, which can only publish that rig's readings.
    user
        A person's or a program's. Histories name this user.
    link
        Those with which a remote lab's stack reaches the hub.
    """

    rig: str | None = None
    user: str | None = None
    link: bool = False

    def holder(self) -> Holder:
        named = [Holder(kind="rig", name=self.rig)] if self.rig is not None else []
        named += [Holder(kind="user", name=self.user)] if self.user is not None else []
        named += [THE_LINK] if self.link else []
        if len(named) > 1:
            raise InputError("Give only one of --rig, --user and --link.")
        return named[0] if named else THE_LAB


_THE_LABS_OWN = Whose()


@app.command
def add(name: str, /, *, storage: str = "10GB", remote: bool = False, at: Installation = HERE) -> None:
    """Add a lab, with no restart. A running `thermrig up` starts its services.

    Parameters
    ----------
    name
        Small letters, digits and hyphens.
    storage
        The most that it may store, such as 500MB or 2TB. Each replica counts.
    remote
        It runs a stack of its own, and this hub keeps a copy.
    """
    limit = parse_size(storage)
    _change(at, lambda lab_list: lab_list.add(name, limit, remote=remote))
    print(f"Added {name}, with {size_in_words(limit)}. Its credentials are in {at.folder.credentials_of(name)}")
    if remote:
        print(f"`thermrig labs credentials {name} --link --out FILE` gives the file for its `thermrig up --hub FILE`.")


@app.command(name="list")
def list_labs(*, json: bool = False, at: Installation = HERE) -> None:
    """List the labs, and who holds credentials for each.

    Parameters
    ----------
    json
        Print JSON.
    """
    labs = read_lab_list(at.folder).labs
    if json:
        print_json([_listed(lab) for lab in labs])
        return
    rows = [
        (
            lab.name,
            "remote" if lab.remote else "here",
            size_in_words(lab.storage) if lab.storage else "none",
            ", ".join(
                f"{login.holder}{f' ({login.role})' * (login.holder.kind == 'user')}"
                for login in lab.logins
                if login.holder != THE_LAB
            ),
        )
        for lab in labs
    ]
    print_table(("Lab", "Runs", "Storage limit", "Credentials issued to"), rows)


@app.command
def limit(name: str, storage: str, /, *, at: Installation = HERE) -> None:
    """Change how much a lab may store. Nothing that is stored is dropped."""
    size = parse_size(storage)
    _change(at, lambda lab_list: setattr(lab_list.lab(name), "storage", size))
    print(f"{name} may store {size_in_words(size)}.")


@app.command
def credentials(
    name: str,
    /,
    *,
    whose: Whose = _THE_LABS_OWN,
    role: Role | None = None,
    out: Path | None = None,
    at: Installation = HERE,
) -> None:
    """Print a credentials file: by default the lab's own. Asking again gives the same password.

    Parameters
    ----------
    name
        The lab.
    role
        What the --user may do. A user who has none yet is an admin.
    out
        Write the file here, for its owner alone.
    """
    holder = whose.holder()
    if role and holder.kind != "user":
        raise InputError("only a --user has a role.", "--role")
    if role:
        _change(at, lambda lab_list: lab_list.lab(name).give_role(holder, role))
    elif not read_lab_list(at.folder).lab(name).has(holder):
        _change(at, lambda lab_list: lab_list.lab(name).login(holder))
        if holder.kind == "user":
            print("These credentials are an admin's. --role gives them fewer rights.", file=sys.stderr)
    _hand_out(to_json(read_lab_list(at.folder).credentials(name, holder)), out)


@app.command
def revoke(name: str, /, *, whose: Whose = _THE_LABS_OWN, at: Installation = HERE) -> None:
    """Revoke credentials, and end their connections. The lab's own are replaced by new ones.

    Parameters
    ----------
    name
        The lab.
    """
    holder = whose.holder()
    _change(at, lambda lab_list: lab_list.lab(name).revoke(holder))
    if holder == THE_LAB:
        print(f"Replaced the credentials of {name}. Those of its users and rigs still work.")
    else:
        print(f"Revoked the credentials of {holder} in {name}.")


@app.command
def remove(name: str, /, *, backup: Path, at: Installation = HERE) -> None:
    """Back a lab up, check the backup, and then remove the lab with all that it stores.

    Parameters
    ----------
    name
        The lab.
    backup
        A new file for the backup.
    """
    from thermrig_stack.removing_labs import remove_lab

    kept = on_the_bus(remove_lab(at.folder, at.outside_server, name, backup))
    print(f"Removed {name}. Its records are in {backup}, and its signing keys and logs in {kept}")


@app.command
def init(
    url: str,
    /,
    *,
    leaf_url: str | None = None,
    node: tuple[str, ...] = (),
    given: GivenCertificate = OWN_CERTIFICATE,
    out: Path | None = None,
    data: Path | None = None,
) -> None:
    """Write accounts and a certificate for NATS servers that `thermrig up` does not run. Labs that exist stay.

    Parameters
    ----------
    url
        Where clients reach the servers: tls://host:4222, or several with commas between them.
    leaf_url
        Where remote labs reach them.
    node
        A name by which the servers reach each other, for the certificate. Repeat it for each.
    out
        Also write the first lab's credentials here.
    data
        The folder to write. Also THERMRIG_DATA.
    """
    folder, urls = DataFolder.at(data), ",".join(filter(None, [url, leaf_url])).split(",")
    if not all(re.fullmatch(r"tls://([\w.-]+|\[[0-9a-fA-F:]+\]):\d+", each) for each in urls):
        raise InputError("Write each address as tls://host:port.")
    with amending(folder) as lab_list:
        certificate = server_certificate(folder, [*(str(urlsplit(each).hostname) for each in urls), *node], given)
        lab_list.site = Site(
            server=url, leaf_server=leaf_url, authority=certificate.authority, server_name=certificate.name
        )
    print(f"The servers' files are in {folder.server_files}")
    if out:
        _hand_out(to_json(lab_list.credentials(FIRST_LAB)), out)


def _hand_out(content: bytes, out: Path | None) -> None:
    if out is None:
        print(content.decode(), end="")
        return
    with writing(out):
        write_private(out, content)
    print(f"Wrote {out}")


def _listed(lab: LabEntry) -> dict[str, object]:
    holders = [login.holder for login in lab.logins]
    names = {f"{kind}s": [each.name for each in holders if each.kind == kind] for kind in ("rig", "user")}
    roles = {login.holder.name: login.role for login in lab.logins if login.holder.kind == "user"}
    return {
        "roles": roles,
        "name": lab.name,
        "remote": lab.remote,
        "storage_bytes": lab.storage,
        **names,
        "link": THE_LINK in holders,
    }


def _change(at: Installation, change: Callable[[LabList], object]) -> None:
    reloaded = on_the_bus(change_labs(at.folder, at.outside_server, change))
    if not reloaded:
        print("No server was told. This takes effect when the server next reads its accounts.", file=sys.stderr)
    elif at.outside_server:
        print(f"Servers that took the change: {reloaded}.", file=sys.stderr)
