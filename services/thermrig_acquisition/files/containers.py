"""What workbooks, TDMS and Parquet have in common: a library reads them, and they may hold several tables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from thermrig.errors import InputError, suggest
from thermrig.text.letter_case import folded


@contextmanager
def damage_refused(kind: str) -> Iterator[None]:
    """A library meets a damaged file with errors of any class, and one written in Rust even with a panic."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise InputError(f"this cannot be read as {kind}: it is damaged, locked or of another kind.") from error


def chosen_sheets(available: Sequence[str], wanted: Sequence[str]) -> list[str]:
    by_folded = {folded(name): name for name in available}
    for name in wanted:
        if folded(name) not in by_folded:
            raise InputError(f'there is no sheet "{name}". {suggest(name, available)}')
    return [by_folded[folded(name)] for name in wanted]
