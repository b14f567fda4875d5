"""Parts of a plan as TOML."""

from collections.abc import Iterable
from typing import Any, Protocol

import tomlkit

from thermrig.messages.clock import Clock


class Timed(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def start(self) -> float: ...
    @property
    def end(self) -> float: ...
    @property
    def settings(self) -> dict[str, Any]: ...


def periods_as_toml(periods: Iterable[Timed], clock: Clock) -> str:
    entries = [
        {"name": each.name, "start": clock.wall(each.start), "end": clock.wall(each.end), **each.settings}
        for each in periods
    ]
    return tomlkit.dumps({"periods": entries}) if entries else ""
