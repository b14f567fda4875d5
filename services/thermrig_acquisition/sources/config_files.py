"""The files that say what a running collector reads: the user's own, and the one that the console writes."""

from pathlib import Path
from typing import Any

from thermrig.errors import InputError
from thermrig_acquisition.sources.config import Config, read_config, require_collectable
from thermrig_acquisition.sources.interface import Source


class ConfigFiles:
    """`own` and `added` are in force. A file with a mistake leaves them as they were, and `problem` says why."""

    def __init__(self, own: Config, added_file: Path) -> None:
        require_collectable(own.sources)
        self.own, self.added, self.problem = own, Config(added_file), ""
        self._seen: list[bytes | None] = []
        self._loaded = self._seen
        self._load_added()

    @property
    def sources(self) -> tuple[Source[Any, Any], ...]:
        return *self.own.sources, *self.added.sources

    def look(self) -> bool:
        """Whether the files have changed. A change counts at the second look, since it may be half written at first."""
        before, self._seen = self._seen, [_content(each.path) for each in (self.own, self.added)]
        if self._seen != before or self._seen == self._loaded:
            return False
        self._loaded, self.problem = self._seen, ""
        self._load_added()
        try:
            # A file that is empty or gone is far more often an accident than an order to stop all sources.
            has_text = bool((self._seen[0] or b"").strip())
            own = read_config(self.own.path, optional=has_text or not self.own.sources)
            require_collectable((*self.added.sources, *own.sources), own.path.name)
            self.own = own
        except InputError as error:
            self.problem = str(error)
        return True

    def _load_added(self) -> None:
        try:
            added = read_config(self.added.path, optional=True)
            require_collectable((*self.own.sources, *added.sources))
            self.added = added
        except InputError as error:
            self.problem = str(InputError(error.cause, error.place, str(self.added.path)))


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None
