"""A lab's storage, for people."""

from datetime import UTC, datetime, timedelta

from thermrig.store.storage import Storage
from thermrig_cli.output.terminal import print_table
from thermrig_stack.labs.sizes import size_in_words

_CENTURY = 36500


def print_storage(storage: Storage) -> None:
    free = "" if storage.free is None else f", and {size_in_words(storage.free)} is free"
    print(f"The lab stores {size_in_words(storage.used)}{free}. {_outlook(storage)}")
    print_table(None, [(part.name, size_in_words(part.size)) for part in storage.parts], indent=2)
    if storage.retention_days:
        print(f"Readings that no test used are removed after {storage.retention_days} days.")


def _outlook(storage: Storage) -> str:
    if storage.growth is None:
        return "Its growth will be known after an hour."
    if storage.growth <= 0:
        return "It is not growing."
    growth = f"It grows by {size_in_words(round(storage.growth))} a day."
    if storage.days_left is None:
        return growth
    if storage.days_left > _CENTURY:
        return f"{growth} At this rate the room lasts for more than 100 years."
    return f"{growth} At this rate it will be full on {datetime.now(UTC) + timedelta(storage.days_left):%Y-%m-%d}."
