"""What the lab holds, against what its users were promised. Each function yields what is wrong."""

import asyncio
import math
from collections import Counter, defaultdict
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial

from msgspec.structs import replace

from tests.faults.stack import LOGGER
from tests.faults.traffic import patiently
from tests.support.waiting import eventually
from thermrig.bus import layout
from thermrig.bus.stream import Stream
from thermrig.errors import InputError
from thermrig.messages.batch import LATEST_TIME
from thermrig.messages.codec import to_json
from thermrig.store.lab import Lab
from thermrig.store.rigs.readings import UnknownRigError
from thermrig.store.rigs.writer import readings_subject
from thermrig.store.runs import UnknownRunError
from thermrig.workflows.checking.noticing import notice_losses
from thermrig_pipeline.stages import evaluate

_STATES = ["submitted", "acquired", "validated", "calculated", "reported"]
_REPORTS = {"report.html", "report.pdf", "report.xlsx"}
_COPIES_DROPPED_FOR = timedelta(minutes=2)


async def audit(lab, traffic):
    """What damage has taken is excused only if a loss names it. Damaged files are announced by the full check."""
    losses = await lab.losses.unrepaired()
    checked = await patiently(lambda: notice_losses(lab, depth="whole"))
    wrong = [f"only the full check found: {loss.in_words()}" for loss in checked if not loss.objects]
    losses += checked
    wrong += [f"a false alarm: {loss.in_words()}" for loss in losses if loss.stream not in traffic.damaged]
    wrong += [each async for each in _readings(lab, traffic.rig, traffic.acknowledged, losses)]
    wrong += [each async for each in _collected(lab, traffic, losses)]
    wrong += [each async for each in _stored_once(lab, traffic)]
    wrong += [each async for each in reports(lab, traffic, losses)]
    wrong += [each async for each in _live_tests(lab, traffic, losses)]
    # A new reader of the index, as `runs list` is.
    listed = {run.id: run for run in await Lab(lab.client).runs.all() if run.title.startswith(f"Run {traffic.rig}-")}
    named = {run for loss in losses if loss.stream != layout.REPORTS for run in loss.runs}
    wrong += [f"run {run_id} was never submitted" for run_id in listed.keys() - traffic.accepted.keys() - named]
    for run_id, plan in traffic.accepted.items():
        if run_id not in listed and run_id not in named:
            wrong.append(f"run {run_id} is lost, and nothing says so")
        elif run_id not in named and not _failed_by_damage(listed[run_id], traffic):
            wrong += [f"run {run_id} {each}" async for each in _run(lab, run_id, plan, listed[run_id], losses)]
        elif run_id in listed and not listed[run_id].ended:
            wrong.append(f"run {run_id} was hit by damage, and never ends")
    return wrong


async def reports(lab, traffic, losses):
    entries, runs_of = await lab.register.entries(), defaultdict(set)
    told = [(number, run.id) for run in await lab.runs.all() for number in run.issued]
    for number, run_id in [*traffic.issued, *told, *((each.number, each.run_id) for each in entries)]:
        runs_of[number].add(run_id)
    counts, announced = Counter(each.number for each in entries), {each for loss in losses for each in loss.reports}
    for number, runs in runs_of.items():
        if len(runs) > 1 or counts[number] > 1:
            yield f"the number {number} names the runs {sorted(runs)}"
        if not counts[number] and number not in announced:
            yield f"report {number} is lost, and nothing says so"
    for run_id, count in Counter(each.run_id for each in entries).items():
        if count > 1:
            yield f"run {run_id} is issued {count} times"


async def _live_tests(lab, traffic, losses):
    rigs, runs = {span.rig for loss in losses for span in loss.spans}, {run for loss in losses for run in loss.runs}

    async def ended(test_id):
        await asyncio.sleep(0.2)
        with suppress(UnknownRunError):
            return (run := await lab.runs.get(test_id)).ended and run

    for test_id, rig in traffic.watched.items():
        if rig not in rigs and test_id not in runs:
            try:
                run = await eventually(partial(ended, test_id))
            except AssertionError:
                yield f"the live test {test_id} does not end: {await lab.live.kept_state(test_id)}"[:400]
                continue
            if run.verdict != "pass" and not _failed_by_damage(run, traffic):
                yield f"the live test {test_id} gives {run.verdict or run.failure}, but its reference case passes"


def _failed_by_damage(run, traffic):
    """Such a run has said so itself."""
    return layout.OBJECTS in traffic.damaged and run.failure and "DamagedBlobError" in run.failure.cause


async def _collected(lab, traffic, losses):
    """The collector may still be sending."""

    async def wrong():
        await asyncio.sleep(0.3)
        with suppress(UnknownRigError):
            return [each async for each in _readings(lab, LOGGER, traffic.logged, losses, min(traffic.logged)[1])]
        return ["the collector has stored nothing"]

    async def all_there():
        return not await wrong()

    with suppress(AssertionError):
        await eventually(all_there)
    for each in await wrong():
        yield each


async def _readings(lab, rig, acknowledged, losses, since=0):
    log = await lab.readings.read(rig, since, LATEST_TIME)
    stored = Counter(
        ((name, time), value)
        for name, tag in log.tags.items()
        for time, value in zip(tag.times.tolist(), tag.values.tolist(), strict=True)
        if not math.isnan(value)
    )
    spans = [(span.start, span.end or math.inf) for loss in losses for span in loss.spans if span.rig == rig]
    promised = Counter(acknowledged.items())
    if lost := [each for each in promised - stored if not any(start <= each[0][1] <= end for start, end in spans)]:
        yield f"{len(lost)} acknowledged readings are lost from {rig}, such as {min(lost)}, and nothing says so"
    if extra := stored - promised:
        yield f"{extra.total()} readings of {rig} are stored twice or were never sent, such as {min(extra)}"


async def _stored_once(lab, traffic):
    # A log hides repeats, so the stream itself must show that sending again stored no copy.
    stored_at = {}
    for message in await Stream(lab.client, layout.READINGS).read_all(readings_subject(traffic.rig)):
        if parcel := message.headers.get("Nats-Msg-Id"):
            at = datetime.fromisoformat(message.headers["Nats-Time-Stamp"])
            if parcel in stored_at and at - stored_at[parcel] < _COPIES_DROPPED_FOR:
                yield f"the client's message {parcel} is stored twice"
            stored_at[parcel] = at


async def _run(lab, run_id, plan, listed, losses):
    run, kinds = await lab.runs.get(run_id), [event.kind for event in await lab.runs.history(run_id)]
    if listed != run:
        yield f"is {run.state}, but is listed as {listed and listed.state}"
    if not run.ended:
        yield f"has no outcome, and nothing will give it one: it is {run.state}"
        return
    if kinds.count("issued") > 1 and not any(run_id in loss.runs for loss in losses):
        yield f"has the history {kinds}"
    kinds = [kind for kind in kinds if kind in (*_STATES, "failed")]
    if kinds != ([*_STATES[: len(kinds) - 1], "failed"] if run.failure else _STATES):
        yield f"has the history {kinds}"
    outcome, expected = await _outcome(lab, run), await asyncio.to_thread(_evaluated, plan)
    if outcome != expected:
        yield f"gives {outcome[:300]}, but `evaluate` gives {expected[:300]}"
    # Reading an object checks it against its hash.
    if not run.failure and (missing := _REPORTS - (await lab.contents(run.reports)).keys()):
        yield f"lacks {missing}"


async def _outcome(lab, run):
    if run.failure:
        return f"{'bad input' if run.failure.bad_input else 'an error'}: {run.failure}"
    return to_json(replace(await lab.result_of(run), run_id=None)).decode()


def _evaluated(plan):
    try:
        return to_json(replace(evaluate(plan), run_id=None)).decode()
    except InputError as error:
        return f"bad input: {error}"
