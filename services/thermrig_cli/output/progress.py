"""A sign of life on the terminal while a large log is read, or much data is fetched."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

_BETWEEN_LINES = 5.0
_LONG_TEXT = 20_000_000
# A workbook is packed, and slower to read by far.
_LONG_WORKBOOK = 1_000_000


@contextmanager
def reading_progress(files: Mapping[str, bytes]) -> Iterator[None]:
    """On standard error, and gone when the work is done."""
    large = [
        f"{name} ({len(content) / 1e6:.0f} MB)"
        for name, content in files.items()
        if len(content) > (_LONG_WORKBOOK if content.startswith((b"PK", b"\xd0\xcf")) else _LONG_TEXT)
    ]
    if not large or not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    from thermrig_cli.output.terminal import plain

    columns = (SpinnerColumn(), TextColumn("Reading {task.description}", markup=False), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        progress.add_task(plain(", ".join(large)).plain, total=None)
        yield


async def show_transfer(doing: str, received: Callable[[], int]) -> None:
    """A line on standard error every few seconds, until it is cancelled. Quick work prints nothing."""
    # Imported here, as `evaluate` starts sooner without it.
    import asyncio

    while True:
        before = received()
        await asyncio.sleep(_BETWEEN_LINES)
        rate = (received() - before) / _BETWEEN_LINES
        print(f"{doing}: {received() / 1e6:.1f} MB so far, at {rate / 1e3:.0f} kB/s.", file=sys.stderr, flush=True)
