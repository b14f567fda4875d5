"""How a running test stands: which stretch the rig is steady for, since when, and how much is still needed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from msgspec.structs import replace

from thermrig.errors import InputError
from thermrig.messages.dataset import Span
from thermrig.messages.live import PlannedPeriod, Progress, SteadySpan, Track, Watching
from thermrig.messages.result import Doubt
from thermrig.plugin import Check, LiveRules, Plugin, RigTest, Stretch, Value
from thermrig_calculation.calculate import given_keys, rig_test
from thermrig_calculation.doubts.live import live_doubts
from thermrig_calculation.faults import plugin_faults
from thermrig_calculation.judging import as_agreed
from thermrig_calculation.well_formed import well_formed

# The start of a steady span is found to within this many seconds.
_RESOLUTION = 30.0


@dataclass(frozen=True)
class _Judged:
    """`since` is None where even the shortest span up to now is not steady."""

    stretch: Stretch[Any]
    since: float | None
    values: dict[str, Value]
    checks: tuple[Check, ...]
    unmet: float
    problem: str | None = None


def progress(watching: Watching, plugin: Plugin[Any, Any]) -> Progress:
    if plugin.live is None:
        raise InputError(f"{plugin.standard} has no live test.")
    with plugin_faults(plugin):
        return well_formed(_Update(watching, rig_test(watching.dataset, plugin), plugin, plugin.live).progress())


@dataclass(frozen=True)
class _Update:
    watching: Watching
    test: RigTest[Any, Any]
    plugin: Plugin[Any, Any]
    rules: LiveRules[Any, Any]

    def progress(self) -> Progress:
        now, done = self.watching.now, self.watching.track.done
        stretches = {stretch.name: stretch for stretch in self.rules.stretches(self.test)}
        wanted = [each for each in stretches.values() if all(span.name != each.name for span in done)]
        judged = self._reaching_back(self._closest(wanted or list(stretches.values())))
        aim, steady_for = judged.stretch, 0.0 if judged.since is None else now - judged.since
        if aim in wanted and steady_for >= aim.length:
            done = (*done, SteadySpan(name=aim.name, start=now - aim.length, end=now))
            wanted.remove(aim)
        # Such a standard's periods are these, so a part of the next run would only spoil those that are whole.
        stands_alone = self.plugin.proposes_only and done
        waiting = max([0.0, *(each.not_before - now for each in wanted)])
        return Progress(
            track=Track(done=done, aim=aim.name, since=judged.since),
            values=judged.values,
            checks=judged.checks,
            doubts=self._doubts(judged),
            problem=judged.problem,
            steady_for=steady_for,
            still_needed=waiting + sum(each.length - (steady_for if each is aim else 0) for each in wanted),
            to_do=tuple(each.name for each in wanted),
            look_back=max(each.length for each in stretches.values()),
            periods=tuple(self._periods(stretches, done, judged if aim in wanted and not stands_alone else None)),
        )

    def _doubts(self, judged: _Judged) -> tuple[Doubt, ...]:
        """Of the steady time in hand, once it is half a period long. Those of a stretch that is done remain."""
        watching, stretch = self.watching, judged.stretch
        kept = tuple(each for each in watching.doubts if any(each.period == span.name for span in watching.track.done))
        if judged.since is None or watching.now - judged.since < stretch.duration / 2:
            return kept
        if not watching.with_doubts:
            return watching.doubts
        start = max(judged.since, watching.now - stretch.duration * stretch.periods)
        span = Span(name=stretch.name, start=start, end=watching.now, settings=given_keys(stretch.settings))
        dataset = replace(watching.dataset, periods=(span,))
        found = live_doubts(dataset, rig_test(dataset, self.plugin), self.plugin.quantities, self.rules)
        # More time may still cure these: a coarse meter needs a whole period, and a rig settles during the lead.
        too_early = ("resolution:",) * (watching.now - start < stretch.duration)
        too_early += ("drift:", "rate:") * (start < judged.since + stretch.lead)
        fresh = (each for each in found if not each.id.startswith(too_early))
        return (*(each for each in kept if each.period != stretch.name), *fresh)

    def _closest(self, stretches: list[Stretch[Any]]) -> _Judged:
        """The stretch in hand while the rig stays steady for it; otherwise the one that misses least."""
        track, tried = self.watching.track, []
        for stretch in sorted(stretches, key=lambda each: each.name != track.aim):
            tried.append(self._steady_span(stretch, track.since if stretch.name == track.aim else None))
            if not tried[-1].unmet:
                break
        return min(tried, key=lambda judged: judged.unmet)

    def _reaching_back(self, judged: _Judged) -> _Judged:
        """Now and then the start is looked for anew, since late readings may have filled an outage before it."""
        watching, since = self.watching, judged.since
        earliest = max(watching.start, watching.now - judged.stretch.length)
        if not watching.with_doubts or since is None or since <= earliest + _RESOLUTION:
            return judged
        anew = self._steady_span(judged.stretch, None)
        return anew if anew.since is not None and anew.since < since - _RESOLUTION else judged

    def _steady_span(self, stretch: Stretch[Any], since: float | None) -> _Judged:
        now = self.watching.now
        earliest, latest = max(self.watching.start, now - stretch.length), now - stretch.shortest
        if since is not None and not (kept := self._judge(stretch, min(max(since, earliest), latest), since)).unmet:
            return kept
        best = self._judge(stretch, latest, min(max(latest, earliest), now))
        if best.unmet:
            return best
        earliest = max(earliest, since or earliest)
        start = earliest if since is None else (earliest + latest) / 2
        while latest - earliest > _RESOLUTION:
            if (judged := self._judge(stretch, start, start)).unmet:
                earliest = start
            else:
                best, latest = judged, start
            start = (earliest + latest) / 2
        return best

    def _judge(self, stretch: Stretch[Any], start: float, since: float) -> _Judged:
        if not self.watching.dataset.channels:
            return _Judged(stretch, None, {}, (), math.inf, "no readings have come yet.")
        period = self.test.period(stretch.name, start, self.watching.now, stretch.settings)
        try:
            standing = self.rules.standing(self.test, period)
            checks = as_agreed(standing.checks, self.watching.dataset.plan.deviations)
        except InputError as error:
            return _Judged(
                stretch, None, {}, (), math.inf, error.cause if error.place.startswith("period") else str(error)
            )
        unmet = sum(map(self.test.is_unmet, checks))
        return _Judged(stretch, None if unmet else since, dict(standing.values), checks, unmet)

    def _periods(
        self, stretches: dict[str, Stretch[Any]], done: tuple[SteadySpan, ...], in_hand: _Judged | None
    ) -> Iterator[PlannedPeriod]:
        """The last periods of each span that was steady, and as much as there is of the one in hand."""
        spans, now = list(done), self.watching.now
        if in_hand:
            start = now - in_hand.stretch.duration if in_hand.since is None else in_hand.since
            start = max(start, self.watching.start, *(span.end for span in done))
            spans.append(SteadySpan(name=in_hand.stretch.name, start=start, end=now))
        for span in spans:
            stretch = stretches[span.name]
            count = min(max(int((span.end - span.start) // stretch.duration), 1), stretch.periods)
            for number in range(1, count + 1):
                end = span.end - (count - number) * stretch.duration
                if end > (start := max(end - stretch.duration, span.start)):
                    name = stretch.name if stretch.periods == 1 else f"{stretch.name} {number}"
                    yield PlannedPeriod(name=name, start=start, end=end, settings=given_keys(stretch.settings))
