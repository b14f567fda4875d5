"""The message on `readings.<rig>`."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Annotated

import msgspec
import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from thermrig.errors import InputError
from thermrig.messages.codec import Floats, Message, Record, encode

LONGEST_NAME = 200
# The year 2200. A later time is nearly always milliseconds taken for seconds.
LATEST_TIME = 7_258_118_400.0
# Half of the server's default largest message, which counts headers too.
_LARGEST_MESSAGE = 512 << 10

FORCED, AT_LIMIT, WRONG_UNIT = "forced", "at_limit", "wrong_unit"
# Why a good reading may still not be a measurement. Each name is also the kind of its finding.
FLAGS = {
    FORCED: "The source says that the value was set by hand, not measured",
    AT_LIMIT: "The source says that the value is at the limit of its range",
    WRONG_UNIT: "The source states another unit than the one that its tag was given",
}


class Quality(IntEnum):
    """Only a good reading is ever used. A `CONFIRMED` is no new reading: it says that a held value still holds."""

    GOOD = 0
    UNCERTAIN = 1
    BAD = 2
    CONFIRMED = 3


class Tag(Record, frozen=True, kw_only=True, omit_defaults=True, cache_hash=True):
    """With `on_change`, a reading holds until the next, a bad one or a gap.

    With `expires` too, it holds only while it is confirmed at least every so many seconds. A collector that dies
    cannot record its own outage.

    One name may come in several forms. `flags` say why the readings of this form are suspect; see `FLAGS`. Readings
    `from_history` came from the source's own store, which has every change, so a gap between two of them is void.
    Readings `from_standby` are a second collector's, and count only where the first one has none.
    """

    name: str
    unit: str | None = None
    on_change: bool = False
    expires: float | None = None
    flags: tuple[str, ...] = ()
    from_history: bool = False
    from_standby: bool = False

    def __post_init__(self) -> None:
        for text in (self.name, self.unit or "1"):
            if not (0 < len(text) <= LONGEST_NAME and text.isprintable() and text == text.strip()):
                raise InputError(
                    f"{text[:LONGEST_NAME]!r} cannot name a tag or its unit: "
                    f"use 1 to {LONGEST_NAME} printable characters, with no space at either end."
                )
        if self.expires is not None and not 0 < self.expires < LATEST_TIME:
            raise InputError(f'"{self.name}" needs an `expires` of more than 0 seconds.')


class Gap(Record, frozen=True, kw_only=True):
    """From `start`, these `tags` have no value until their next reading. No `tags` means all of the rig's.

    An outage is recorded as it begins, and again with its `end` once that is known.
    """

    start: float
    end: float | None = None
    tags: tuple[str, ...] = ()
    reason: str

    def __post_init__(self) -> None:
        _check_times(np.array([self.start, self.end or self.start]))


class Batch(Message, frozen=True, kw_only=True):
    """`values` lie tag after tag, and `quality` has a byte for each of them, or none if all are good.

    Without `counts`, each tag has a value for each of `times`. With them, `times` has one for each value, and
    `counts` says how many belong to each tag. A good NaN is no reading.
    `clock_offset` flags times from a clock that is so many seconds ahead.
    """

    tags: tuple[Tag, ...]
    times: Floats
    values: Floats
    counts: tuple[Annotated[int, msgspec.Meta(ge=0)], ...] = ()
    quality: bytes = b""
    gaps: tuple[Gap, ...] = ()
    source: str = ""
    clock_offset: float | None = None

    def __post_init__(self) -> None:
        if self.counts:
            fits = len(self.counts) == len(self.tags) and sum(self.counts) == len(self.times) == len(self.values)
        else:
            fits = len(self.tags) * len(self.times) == len(self.values)
        if not fits or len(self.quality) not in (0, len(self.values)):
            raise InputError("the numbers of tags, times, values and qualities do not agree.")
        _check_times(self.times)

    def tag_of_each(self) -> NDArray[np.intp]:
        """For each value, its tag's place in `tags`."""
        return np.arange(len(self.tags)).repeat(self.counts or len(self.times))

    def time_of_each(self) -> Floats:
        return self.times if self.counts else self.times[np.newaxis].repeat(len(self.tags), axis=0).ravel()

    def quality_of_each(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.quality or bytes(len(self.values)), dtype=np.uint8)

    def messages(self) -> Iterator[tuple[bytes, int]]:
        """The batch in messages that a server takes, each with its number of values."""
        if self.values.nbytes < _LARGEST_MESSAGE and len(data := encode(self)) <= _LARGEST_MESSAGE:
            yield data, len(self.values)
        else:
            for half in self._halves():
                yield from half.messages()

    def _halves(self) -> Iterator["Batch"]:
        if len(self.values) + len(self.gaps) < 2:
            raise InputError("this is too large for one message.")
        if self.gaps:
            kept = len(self.gaps) // 2
            yield replace(self, gaps=self.gaps[:kept])
            yield replace(
                self, tags=(), times=np.empty(0), values=np.empty(0), counts=(), quality=b"", gaps=self.gaps[kept:]
            )
        elif not self.counts and len(self.times) > 1:
            yield from map(self._rows, _two_parts(len(self.times)))
        else:
            yield from map(self._readings, _two_parts(len(self.values)))

    def _rows(self, rows: slice) -> "Batch":
        shape = len(self.tags), len(self.times)
        quality = self.quality and self.quality_of_each().reshape(shape)[:, rows].tobytes()
        return replace(
            self, times=self.times[rows], values=self.values.reshape(shape)[:, rows].ravel(), quality=quality
        )

    def _readings(self, part: slice) -> "Batch":
        places, counts = np.unique(self.tag_of_each()[part], return_counts=True)
        return replace(
            self,
            tags=tuple(self.tags[place] for place in places),
            counts=tuple(counts.tolist()),
            times=self.time_of_each()[part],
            values=self.values[part],
            quality=self.quality[part],
        )


class BatchBuilder:
    """Gathers single readings, in any order."""

    def __init__(self) -> None:
        self._readings: dict[Tag, list[float]] = {}
        self.gaps: list[Gap] = []
        self.count = 0

    def __bool__(self) -> bool:
        return bool(self.count or self.gaps)

    def add(self, tag: Tag, time: float, value: float, quality: Quality = Quality.GOOD) -> None:
        if not 0 <= time < LATEST_TIME:
            raise _not_a_time(time)
        self._readings.setdefault(tag, []).extend((time, value, quality))
        self.count += 1

    def take(self, source: str = "", clock_offset: float | None = None) -> Batch:
        """What has been added, which is then forgotten."""
        times, values, quality = np.concatenate([[], *self._readings.values()]).reshape(-1, 3).T
        batch = Batch(
            tags=tuple(self._readings),
            counts=tuple(len(each) // 3 for each in self._readings.values()),
            times=times,
            values=values,
            quality=quality.astype(np.uint8).tobytes() if quality.any() else b"",
            gaps=tuple(self.gaps),
            source=source,
            clock_offset=clock_offset,
        )
        self._readings, self.gaps, self.count = {}, [], 0
        return batch


def _two_parts(length: int) -> tuple[slice, slice]:
    return slice(length // 2), slice(length // 2, None)


def _check_times(times: Floats) -> None:
    if len(times):
        for time in (times[0],) if len(times) == 1 else (times.min(), times.max()):
            if not 0 <= time < LATEST_TIME:
                raise _not_a_time(time)


def _not_a_time(time: float) -> InputError:
    return InputError(f"{time:g} is not a time in seconds since 1970.")
