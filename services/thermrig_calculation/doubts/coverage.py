"""Stretches of a period in which a sensor was not read, or was stuck. Its true value then is not known."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace

from thermrig.messages.combining import combination
from thermrig.plugin import TIME_SLACK, Alternative, Floats, Period, Series, Suspicion
from thermrig.plugin.alterations import with_readings
from thermrig_calculation.doubts.cells import Cells
from thermrig_calculation.doubts.evidence import Sensor

# A step this many times a sensor's usual one is a gap: two readings in a row are missing.
_GAP = 2.5
_NEIGHBOURS = 5
_MOST_FILLED = 2000
_MOST_EXCLUDED = 0.75
# A part of a sum may be read this long before the period, as a flow may.
_SHORTLY_BEFORE = 1800.0


@dataclass(frozen=True)
class _Unread:
    """The `sound` readings say nothing of the time between each of the `starts` and its end."""

    sensor: Sensor
    period: Period[Any]
    sound: Series
    starts: Floats
    ends: Floats
    pace: float

    @property
    def share(self) -> float:
        return float((self.ends - self.starts).sum()) / self.period.duration

    def alternatives(self) -> Iterator[Alternative]:
        sensor, inside = self.sensor, self.sound.between(self.period.start, self.period.end)
        known = inside if len(inside) else self.sound
        if not len(known):
            return
        before, after = self._neighbours(known)
        wander = sensor.quantity.wander_at(float(before.mean()))
        if sensor.fellows and (followed := self._like_its_fellows()) is not None:
            yield self._alternative("Had it followed the other sensors", followed)
        elif self.share > 0.5 and not sensor.quantity.fluctuates:
            # With most of the period unread, the readings that there are do not bound the rest.
            for level in (np.minimum(before, after) - 2 * wander, np.maximum(before, after) + 2 * wander):
                yield self._holding(f"Had it been {sensor.amount(level[0])} then", level)
        elif np.ptp(np.r_[before, after]) > wander / 2:
            yield self._holding("Had it stayed at its level before", before)
            yield self._holding("Had it been at its level after", after)

    def _neighbours(self, known: Series) -> tuple[Floats, Floats]:
        """The level just before each stretch and just after it. At an end of the period, the other side stands in."""
        cuts = np.searchsorted(known.times, self.starts + TIME_SLACK).tolist()
        sides = [(known.values[max(cut - _NEIGHBOURS, 0) : cut], known.values[cut : cut + _NEIGHBOURS]) for cut in cuts]
        levels = [[np.median(one if len(one) else other) for one, other in (pair, pair[::-1])] for pair in sides]
        return np.array(levels)[:, 0], np.array(levels)[:, 1]

    def _times(self) -> list[Floats]:
        pace = max(self.pace, self.period.duration / _MOST_FILLED)
        # An end of the period is not read either, but any other end of a stretch is a sound reading.
        return [
            np.linspace(start, end, max(round((end - start) / pace), 2) + 1)[
                int(start > self.period.start) : None if end >= self.period.end else -1
            ]
            for start, end in zip(self.starts, self.ends, strict=True)
        ]

    def _holding(self, words: str, levels: Floats) -> Alternative:
        return self._alternative(words, np.repeat(levels, [len(each) for each in self._times()]))

    def _like_its_fellows(self) -> Floats | None:
        """With the offset, or for parts of a sum the ratio, that it had to them in its nearest sound readings."""
        sensor, times = self.sensor, np.concatenate(self._times())
        fellows = combination(sensor.quantity, sensor.fellows.values()).series
        nearest = np.sort(np.abs(self.sound.times - self.starts[0]).argsort()[: 2 * _NEIGHBOURS])
        read = fellows.held_at if fellows.on_change else fellows.interpolated_at
        theirs, own, meanwhile = read(self.sound.times[nearest]), self.sound.values[nearest], read(times)
        both = np.isfinite(theirs) & (theirs != 0)
        if not both.any() or np.isnan(meanwhile).mean() > 0.5:
            return None
        if sensor.quantity.adds_up:
            return np.asarray(meanwhile * np.median(own[both] / theirs[both]))
        return np.asarray(meanwhile + np.median(own[both] - theirs[both]))

    def _alternative(self, words: str, values: Floats) -> Alternative:
        filled = with_readings(self.sound, np.concatenate(self._times()), values)
        # Filling a gap meets a condition on the readings' intervals, which says nothing.
        return Alternative(words, self.sensor.reading(filled), verdict="from_valid")


def unread(sensor: Sensor, period: Period[Any]) -> Iterator[Suspicion]:
    series, evidence = sensor.series, sensor.evidence
    part_of_sum = sensor.quantity.adds_up and sensor.fellows and not series.on_change
    if part_of_sum and not len(series.between(period.start - _SHORTLY_BEFORE, period.end)):
        yield _suspicion("gap", "has no reading in the period or shortly before it", sensor, period, None)
        return
    stuck = _stuck_times(sensor, period)
    sound = series.only(~np.isin(series.times, stuck)) if len(stuck) else series
    if (gaps := _gaps(sensor, sound, period)) is None:
        return
    longest = int((gaps.ends - gaps.starts).argmax())
    when = evidence.when(gaps.starts[longest], gaps.ends[longest])
    when += f", and in {len(gaps.starts) - 1} shorter stretches" if len(gaps.starts) > 1 else ""
    if len(stuck):
        yield _suspicion("stuck", f"is stuck: it repeats exactly one value {when}", sensor, period, gaps)
    else:
        yield _suspicion("gap", f"has no reading {when}", sensor, period, gaps)


def _suspicion(kind: str, what: str, sensor: Sensor, period: Period[Any], gaps: _Unread | None) -> Suspicion:
    def alternatives(gaps: _Unread) -> Iterator[Alternative]:
        yield from gaps.alternatives()
        if kind != "stuck":
            return
        cells = Cells.of_readings(sensor.series, period.start, period.end)
        trusted = np.isin(cells.lasts, gaps.sound.times) & np.isin(cells.firsts, gaps.sound.times)
        if trusted.sum() > 1:
            # The rig may have moved on while the sensor stood still.
            yield Alternative("Without that time", cells.all_levelled(sensor.evidence, period, trusted), verdict="none")

    return Suspicion(
        kind=kind,
        seen=f"{sensor.opening_words} {what}",
        remedy="Move the period to a time that this sensor covers, or give its value for the period as a constant",
        quantities=(sensor.quantity,),
        subject=sensor.subject,
        period=period,
        times=None if gaps is None else (float(gaps.starts[0]), float(gaps.ends[-1])),
        alternatives=None if gaps is None else alternatives(gaps),
        # Validation has a finding of its own for these.
        routine=True,
    )


def _stuck_times(sensor: Sensor, period: Period[Any]) -> Floats:
    own = (sensor.quantity.name, sensor.name)
    stuck = [each for each in sensor.evidence.dataset.flagged if each.kind == "stuck" and own in each.sensors]
    return stuck[0].spans_in(period.start, period.end)[0] if stuck else _frozen_beside_its_fellows(sensor, period)


def _frozen_beside_its_fellows(sensor: Sensor, period: Period[Any]) -> Floats:
    """One that has never been noisy shows no change of its own. But the other sensors of its quantity move."""
    series, fellows = sensor.series, sensor.fellows
    inside = series.between(period.start, period.end) if fellows and not series.on_change else None
    if inside is None or len(inside) <= _NEIGHBOURS or np.ptp(inside.values):
        return np.empty(0)
    if all(len(np.unique(each.between(period.start, period.end).values)) < _NEIGHBOURS for each in fellows.values()):
        return np.empty(0)
    so_far = series.between(-np.inf, period.end)
    return so_far.times[np.flatnonzero(np.r_[True, np.diff(so_far.values) != 0])[-1] + 1 :]


def _gaps(sensor: Sensor, sound: Series, period: Period[Any]) -> _Unread | None:
    if sound.on_change:
        pace, starts = period.duration / 100, np.array(sound.breaks)
        ends = np.r_[sound.times, np.inf][np.searchsorted(sound.times, starts)] if len(starts) else starts
        starts, ends = np.maximum(starts, period.start), np.minimum(ends, period.end)
        starts, ends = starts[ends > starts], ends[ends > starts]
    else:
        edges = np.concatenate(([period.start], sound.between(period.start, period.end).times, [period.end]))
        steps, pace = edges[1:] - edges[:-1], _pace(sensor, period)
        starts, ends = edges[:-1][steps > _GAP * pace], edges[1:][steps > _GAP * pace]
    # The search of the plan's exclusions judges these, unless they leave next to nothing.
    planned = np.array(
        [
            any(start <= high and low <= end for low, high in sound.excluded)
            for start, end in zip(starts, ends, strict=True)
        ],
        dtype=bool,
    )
    if (ends - starts).sum() <= _MOST_EXCLUDED * period.duration:
        starts, ends = starts[~planned], ends[~planned]
    if not len(starts):
        return None
    return _Unread(sensor, period, replace(sound, breaks=()), starts, ends, pace)


def _pace(sensor: Sensor, period: Period[Any]) -> float:
    """The usual time between its readings in the period, or around it if there are few."""
    series = sensor.series if len(sensor.series) > 1 else max((sensor.series, *sensor.fellows.values()), key=len)
    first, last = series.times.searchsorted((period.start, period.end + TIME_SLACK)).tolist()
    reach = 0 if last - first > _NEIGHBOURS else _NEIGHBOURS
    times = series.times[max(first - reach, 0) : min(last + reach, first + 1000)]
    return float(np.sort(times[1:] - times[:-1])[(len(times) - 2) // 2]) if len(times) > 1 else np.inf
