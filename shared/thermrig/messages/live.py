"""A test on live readings: what was started, and how it stands."""

from datetime import datetime
from typing import Any, Literal

from thermrig.messages.codec import Message, Record
from thermrig.messages.dataset import Dataset
from thermrig.messages.result import Check, Doubt, Value
from thermrig.messages.run import Run


class LiveTest(Message, frozen=True, kw_only=True):
    """`run` is what it will become, under the same id. Readings count from `start`, in UTC seconds."""

    run: Run
    rig: str
    start: float

    @property
    def id(self) -> str:
        return self.run.id


class LiveEvent(Message, frozen=True, kw_only=True):
    at: datetime
    by: str


class SteadySpan(Record, frozen=True, kw_only=True):
    """A stretch that the test needs, and when the rig was steady for it."""

    name: str
    start: float
    end: float


class Track(Record, frozen=True, kw_only=True):
    """All that one update hands to the next: the stretches `done`, and `since` when the `aim` has been steady."""

    done: tuple[SteadySpan, ...] = ()
    aim: str | None = None
    since: float | None = None


class PlannedPeriod(Record, frozen=True, kw_only=True):
    name: str
    start: float
    end: float
    settings: dict[str, Any] = {}


class Watching(Message, frozen=True, kw_only=True):
    """A question to a plugin's worker. The dataset holds only the readings that the last answer asked for.

    `doubts` are those of the last answer. They are costly to weigh, so they are sought afresh only `with_doubts`.
    """

    dataset: Dataset
    track: Track
    start: float
    now: float
    doubts: tuple[Doubt, ...] = ()
    with_doubts: bool = False


class Progress(Message, frozen=True, kw_only=True):
    """Times are in seconds. `problem` says why nothing can be judged.

    `look_back` is how much of the past the plugin needs. `periods` are those to use if the test ends before its time.
    """

    track: Track = Track()
    values: dict[str, Value] = {}
    checks: tuple[Check, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    problem: str | None = None
    steady_for: float = 0.0
    still_needed: float | None = None
    to_do: tuple[str, ...] = ()
    look_back: float = 0.0
    periods: tuple[PlannedPeriod, ...] = ()


class LatestReading(Record, frozen=True, kw_only=True):
    """A `stale` reading has had no successor for much longer than is usual for it.

    `value` is in the standard's `unit`. `rig_value` is the same reading in the unit that the rig sends it in.
    """

    quantity: str
    label: str
    unit: str
    value: float
    time: float
    stale: bool = False
    rig_value: float | None = None
    rig_unit: str = ""


class LiveState(Message, frozen=True, kw_only=True):
    """`now` is the time of the newest readings that were judged, and `silent_for` the seconds since any arrived.

    On a busy worker the `readings` can be newer than `now`.

    `objection` is what the full evaluation still finds wrong, when enough steady time has passed. Once `ended`, the
    test is the run of the same id.
    """

    id: str
    phase: Literal["running", "ended"] = "running"
    updated_at: datetime
    now: float | None = None
    silent_for: float = 0.0
    progress: Progress = Progress()
    readings: tuple[LatestReading, ...] = ()
    objection: str | None = None
