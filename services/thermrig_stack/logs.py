"""A child's log file. We write it for the child, so that it rotates, and so that a full disk cannot stop the child."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

LARGEST_LOG = 20 << 20
_LONGEST_LINE = 1 << 16
_LAST_WORDS = 1.0


@dataclass
class RotatingLog:
    """It keeps one older file. `on_line` hears each line, in another thread, even if the line cannot be written."""

    path: Path
    on_line: Callable[[bytes], None] = lambda line: None
    _copying: threading.Thread | None = field(default=None, init=False)

    @contextmanager
    def pipe(self) -> Iterator[int]:
        """A file descriptor for a process that is started in this block."""
        ours, theirs = os.pipe()
        self._copying = threading.Thread(target=self._copy, args=(ours,), daemon=True)
        self._copying.start()
        try:
            yield theirs
        finally:
            os.close(theirs)

    def finish(self) -> None:
        """Wait for what a process wrote before it ended."""
        if self._copying:
            self._copying.join(_LAST_WORDS)

    def _copy(self, descriptor: int) -> None:
        with os.fdopen(descriptor, "rb") as pipe:
            while line := pipe.readline(_LONGEST_LINE):
                self.on_line(line)
                with suppress(OSError):
                    with self.path.open("ab") as file:
                        file.write(line)
                        size = file.tell()
                    if size > LARGEST_LOG:
                        self.path.replace(self.path.with_suffix(".log.old"))
