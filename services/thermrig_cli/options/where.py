"""The flags that say which lab a command is for."""

import os
from dataclasses import dataclass
from pathlib import Path

from cyclopts import Parameter

from thermrig.bus.connection import Address
from thermrig.bus.credentials import read_credentials
from thermrig.errors import InputError
from thermrig_stack.data_folder import FIRST_LAB, DataFolder
from thermrig_stack.labs.lab_list import is_link, read_lab_list


@Parameter(name="*", group="Which lab")
@dataclass(frozen=True, kw_only=True)
class Where:
    """
    Parameters
    ----------
    data
        The data folder of a local stack. Also THERMRIG_DATA.
    server
        The URL of a remote NATS server. Also THERMRIG_SERVER.
    credentials
        A lab's credentials file, which also names its server. Also THERMRIG_CREDENTIALS.
    lab
        A lab of the local stack, other than its first. Also THERMRIG_LAB.
    """

    data: Path | None = None
    server: str | None = None
    credentials: Path | None = None
    lab: str | None = None

    @property
    def folder(self) -> DataFolder | None:
        """None for a remote lab."""
        return None if self._remote_server() else DataFolder.at(self.data)

    @property
    def lab_name(self) -> str:
        """Which lab of the local stack."""
        if self.credentials:
            return read_credentials(self.credentials).lab or FIRST_LAB
        return self.lab or os.environ.get("THERMRIG_LAB") or FIRST_LAB

    def address(self) -> Address:
        server = self._remote_server()
        if self.lab and (server or self.credentials):
            raise InputError("--lab picks a lab of the local stack. With --server or --credentials, leave it out.")
        if server:
            return Address(server, _of_a_whole_lab(self._credentials()))
        folder = DataFolder.at(self.data)
        if self.credentials:
            return Address(folder.record().server, _of_a_whole_lab(self.credentials))
        local = folder.address(self.lab_name)
        read_lab_list(folder).lab(self.lab_name)
        return local

    def _credentials(self) -> Path | None:
        named = self.credentials or os.environ.get("THERMRIG_CREDENTIALS")
        return Path(named) if named else None

    def _remote_server(self) -> str | None:
        if self.server or self.data or self.lab:
            return self.server
        credentials = self._credentials()
        return os.environ.get("THERMRIG_SERVER") or (read_credentials(credentials).server if credentials else None)


DEFAULT_LAB = Where()


def _of_a_whole_lab(file: Path | None) -> Path | None:
    """The server meets a rig's questions with silence, and a link's with a refusal that gives no reason."""
    if file is None:
        return None
    held = read_credentials(file)
    if held.rig or is_link(held):
        may = f'send the readings of rig "{held.rig}"' if held.rig else "link a remote lab to its hub, with `up --hub`"
        advice = f"`thermrig labs credentials {held.lab} --user NAME` issues some for this command."
        raise InputError(f"these credentials may only {may}. {advice}", file=str(file))
    return file


def lab_of(address: Address) -> str:
    return (read_credentials(address.credentials).lab if address.credentials else None) or FIRST_LAB
