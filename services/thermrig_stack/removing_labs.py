"""Removing a lab, once a good backup has all of it."""

import shutil
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from msgspec.structs import replace

from thermrig.bus import layout
from thermrig.bus.connection import Address, connected
from thermrig.bus.stream import TIMEOUT
from thermrig.disk import put_in_place, writing
from thermrig.errors import InputError, UnavailableError
from thermrig.workflows.checking.streams import take_stock
from thermrig_stack.backup.checking import losses_in
from thermrig_stack.backup.file import Backup
from thermrig_stack.backup.saving import save
from thermrig_stack.data_folder import FIRST_LAB, DataFolder
from thermrig_stack.labs.changing import change_labs
from thermrig_stack.labs.lab_list import LabList, read_lab_list


async def remove_lab(folder: DataFolder, outside_server: str | None, name: str, backup: Path) -> Path:
    """Returns the folder in which its signing keys and logs are kept."""
    if read_lab_list(folder).lab(name).name == FIRST_LAB:
        raise InputError(f"The first lab, {FIRST_LAB}, cannot be removed.")
    address = Address(outside_server or folder.record().server, folder.credentials_of(name))
    async with connected(address, "labs") as client:
        await save(client, backup)
        saved = Backup(backup)
        if told := [loss.in_words() for loss in await losses_in(saved) if loss.is_open]:
            raise UnavailableError(f"{backup} is not whole, so {name} stays. {' '.join(told)}")
        now = await take_stock(client)
        if any(
            layout.holds_events(each.name) and each.state["last_seq"] != now[each.name].end
            for each in saved.manifest.streams
        ):
            raise UnavailableError(f"{name} has stored more since {backup} was made, so it stays. Stop its work first.")
        js = client.jetstream(timeout=TIMEOUT)
        for stream in await js.streams_info():
            await js.delete_stream(str(stream.config.name))
    await change_labs(folder, outside_server, lambda lab_list: _strike_off(lab_list, name))
    # A service that started meanwhile may have made its streams again.
    shutil.rmtree(folder.store / "jetstream" / name, ignore_errors=True)
    with suppress(OSError):
        (folder.path / "targets" / f"{name}.json").unlink()
    kept = folder.path / "removed" / f"{name}-{datetime.now(UTC):%Y%m%d-%H%M%S}"
    with writing(kept):
        kept.parent.mkdir(mode=0o700, exist_ok=True)
        put_in_place(folder.home_of(name), kept)
    return kept


def _strike_off(lab_list: LabList, name: str) -> None:
    lab_list.labs = [lab for lab in lab_list.labs if lab.name != name]
    lab_list.readers = [
        replace(reader, labs=tuple(lab for lab in reader.labs if lab != name))
        for reader in lab_list.readers
        if reader.lab != name
    ]
