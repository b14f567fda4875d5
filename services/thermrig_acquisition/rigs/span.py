"""Which span of which rig a plan means, and that span as a file."""

import asyncio
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np

from thermrig.errors import InputError, located
from thermrig.messages.clock import Clock
from thermrig.messages.plan import Plan
from thermrig.plan.moments import seconds_at
from thermrig.runtime.child_process import OffLoop
from thermrig.store.lab import Lab
from thermrig.store.rigs.log import RigLog
from thermrig.store.rigs.retention import DROPPED
from thermrig_acquisition.times.zones import named_clock

if TYPE_CHECKING:
    from thermrig_acquisition.rigs.file import FileFormat

# Conditions look back up to an hour before a period, and a thermal lag or a totaliser reaches beyond its end.
LEAD = 75 * 60.0
TRAIL = 30 * 60.0
_WALL_CLOCK_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?")


@dataclass(frozen=True)
class RigSpan:
    """`start` and `end` are UTC seconds. The file shows them on the wall clock of `zone`."""

    rig: str
    start: float
    end: float
    zone: str

    def file_name(self, file_format: "FileFormat") -> str:
        return f"{re.sub(r'[^A-Za-z0-9_-]+', '-', self.rig)}.{file_format}"

    async def file(self, lab: Lab, file_format: "FileFormat", off_loop: OffLoop = asyncio.to_thread) -> bytes:
        """Nothing is known of the future, so a held value is carried only up to now or to the rig's last reading."""
        rig, text = await lab.readings.rig(self.rig), Clock(zone=self.zone).text
        log = await lab.readings.read(self.rig, self.start, min(self.end, max(time.time(), rig.last or 0)))
        if self.start > log.end or all(np.isnan(each.values).all() for each in log.tags.values()):
            known = f" It has some from {text(rig.first)} to {text(rig.last)}." if rig.first and rig.last else ""
            if any(gap.reason == DROPPED for gap in log.gaps):
                known = f" They were {DROPPED}."
            raise InputError(
                f'"{self.rig}" has no readings from {text(self.start)} to {text(self.end)} ({self.zone}).{known}'
            )
        content: bytes = await off_loop(_written, log, self.zone, file_format)
        return content


def _written(log: RigLog, zone: str, file_format: "FileFormat") -> bytes:
    from thermrig_acquisition.rigs.file import rig_file

    return rig_file(log, zone, file_format)


def span_of(plan: Plan) -> RigSpan:
    """From `start` to `end` of `[readings]`. Whichever is not given comes from the periods, with a margin."""
    source, clock = plan.readings, rig_clock(plan)
    if source.rig is None:
        raise InputError('name the rig: rig = "rig-1".', "[readings]", plan.name)
    with located(plan.name):
        periods = list(enumerate(plan.periods))
        starts = [seconds_at(each.start, clock, ("periods", at, "start")) - LEAD for at, each in periods]
        ends = [seconds_at(each.end, clock, ("periods", at, "end")) + TRAIL for at, each in periods]
        starts = [seconds_at(source.start, clock, ("readings", "start"))] if source.start else starts
        ends = [seconds_at(source.end, clock, ("readings", "end"))] if source.end else ends
    if not (starts and ends):
        cause = "say which of the rig's readings are meant: give start and end here, or the [[periods]]."
        raise InputError(cause, "[readings]", plan.name)
    if max(ends) <= min(starts):
        raise InputError("the readings do not end after they start.", "[readings]", plan.name)
    return RigSpan(source.rig, min(starts), max(ends), clock.zone or "UTC")


def rig_clock(plan: Plan) -> Clock:
    """A rig's readings are in UTC, so a time without a zone means nothing until the plan names one."""
    if plan.readings.timezone:
        with located(plan.name):
            return named_clock(plan.readings.timezone)
    timed = plan.readings, plan.periods, plan.exclusions, plan.settings, plan.period_settings
    if moment := next(_wall_clock_times(msgspec.to_builtins(timed)), None):
        cause = (
            f"a rig's readings are kept in UTC, and {moment} does not say which clock showed it. "
            'Give the zone of the rig\'s wall clock, such as timezone = "Europe/London".'
        )
        raise InputError(cause, "[readings] timezone", plan.name)
    return Clock(zone="UTC")


def _wall_clock_times(node: Any) -> Iterator[str]:
    if isinstance(node, dict | list | tuple):
        for item in node.values() if isinstance(node, dict) else node:
            yield from _wall_clock_times(item)
    elif isinstance(node, str) and _WALL_CLOCK_TIME.fullmatch(node):
        yield node
