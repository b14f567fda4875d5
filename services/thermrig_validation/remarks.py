"""What validation has to tell the reader of the report."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from thermrig.messages.clock import Clock
from thermrig.messages.codec import Floats
from thermrig.messages.flagged import Flagged
from thermrig.messages.result import ChannelRecord

# Faults of a log's rows show in each of its columns alike.
_OF_WHOLE_ROWS = ("gap", "duplicate", "unordered")


@dataclass
class Remarks:
    clock: Clock
    flag_suspects: bool = True
    assumptions: list[str] = field(default_factory=list)
    sources: list[ChannelRecord] = field(default_factory=list)
    _found: list[list[Flagged]] = field(default_factory=list)
    _about: tuple[tuple[str, str], ...] = ()

    @contextmanager
    def about(self, quantity: str, sensor: str) -> Iterator[None]:
        """Whatever is flagged meanwhile is about this sensor."""
        self._about = ((quantity, sensor),)
        try:
            yield
        finally:
            self._about = ()

    def found(self, subject: str, times: Floats, *, kind: str, reason: str, left_out: bool) -> None:
        """Record the readings at `times`, if there are any."""
        self.flag(Flagged(subject=subject, kind=kind, reason=reason, left_out=left_out, times=times))

    def flag(self, flagged: Flagged) -> None:
        if not len(flagged.times):
            return
        flagged = replace(flagged, sensors=self._about)
        for alike in self._found:
            if _same_rows(alike[0], flagged):
                alike.append(flagged)
                return
        self._found.append([flagged])

    @property
    def flagged(self) -> list[Flagged]:
        return [
            replace(
                alike[0],
                subject=_listed([each.subject for each in alike]),
                sensors=tuple(sensor for each in alike for sensor in each.sensors),
            )
            for alike in self._found
        ]


def _same_rows(one: Flagged, other: Flagged) -> bool:
    if one.kind != other.kind or one.kind not in _OF_WHOLE_ROWS or not np.array_equal(one.times, other.times):
        return False
    return one.ends is None or other.ends is None or np.array_equal(one.ends, other.ends)


def _listed(subjects: list[str]) -> str:
    return ", ".join(subjects) if len(subjects) <= 3 else f"{subjects[0]} and {len(subjects) - 1} more columns"
