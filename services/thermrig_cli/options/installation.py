"""The flags that say which installation a command is for."""

import os
from dataclasses import dataclass
from pathlib import Path

from cyclopts import Parameter

from thermrig.bus.connection import Address
from thermrig_stack.data_folder import DataFolder


@Parameter(name="*", group="Which installation")
@dataclass(frozen=True, kw_only=True)
class Installation:
    """
    Parameters
    ----------
    data
        Its data folder. Also THERMRIG_DATA.
    server
        Its NATS server, if `thermrig up` does not run that. Also THERMRIG_SERVER.
    """

    data: Path | None = None
    server: str | None = None

    @property
    def folder(self) -> DataFolder:
        return DataFolder.at(self.data)

    @property
    def outside_server(self) -> str | None:
        return self.server or (None if self.data else os.environ.get("THERMRIG_SERVER"))

    def address_of(self, lab: str) -> Address:
        return Address(self.outside_server or self.folder.record().server, self.folder.credentials_of(lab))


HERE = Installation()
