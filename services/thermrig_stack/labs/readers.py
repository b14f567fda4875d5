"""Those who may read labs other than their own."""

from thermrig.bus.connection import Address
from thermrig_gateway.access import names
from thermrig_gateway.access.grants import Grant
from thermrig_gateway.access.roles import Caller
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.labs.lab_list import LabList, Reader, read_lab_list


def reader_named(lab_list: LabList, lab: str, kind: str, name: str) -> Reader | None:
    wanted = (lab, kind, names.identity(name))
    return next((each for each in lab_list.readers if (each.lab, each.kind, names.identity(each.name)) == wanted), None)


def grant_of(folder: DataFolder, server: str, caller: Caller) -> Grant | None:
    if reader := reader_named(read_lab_list(folder), caller.lab, caller.kind, caller.name):
        return Grant(reader.created_at, {lab: Address(server, folder.credentials_of(lab)) for lab in reader.labs})
    return None
