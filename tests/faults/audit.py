"""What the lab holds, against what its users were promised. Each function yields what is wrong."""

import asyncio
from collections import Counter
from datetime import datetime, timedelta

from msgspec.structs import replace

from thermrig.bus import layout
from thermrig.bus.stream import Stream
from thermrig.errors import InputError
from thermrig.messages.batch import LATEST_TIME
from thermrig.messages.codec import to_json
from thermrig.store.lab import Lab
from thermrig.store.rigs.writer import readings_subject
from thermrig_pipeline.stages import evaluate

_STATES = ["submitted", "acquired", "validated", "calculated", "reported"]
_REPORTS = {"report.html", "report.pdf", "report.xlsx"}
_COPIES_DROPPED_FOR = timedelta(minutes=2)


async def audit(lab, traffic):
    wrong = [each async for each in _readings(lab, traffic)]
    # A new reader of the index, as `runs list` is.
    listed = {run.id: run for run in await Lab(lab.client).runs.all() if run.id.startswith(f"{traffic.rig}-")}
    wrong += [f"run {run_id} was never submitted" for run_id in listed.keys() - traffic.accepted.keys()]
    for run_id, plan in traffic.accepted.items():
        wrong += [f"run {run_id} {each}" async for each in _run(lab, run_id, plan, listed.get(run_id))]
    return wrong


async def _readings(lab, traffic):
    log = await lab.readings.read(traffic.rig, 0, LATEST_TIME)
    stored = Counter(
        ((name, time), value)
        for name, tag in log.tags.items()
        for time, value in zip(tag.times.tolist(), tag.values.tolist(), strict=True)
    )
    promised = Counter(traffic.acknowledged.items())
    if lost := promised - stored:
        yield f"{lost.total()} acknowledged readings are lost, such as {min(lost)}"
    if extra := stored - promised:
        yield f"{extra.total()} readings are stored twice or were never sent, such as {min(extra)}"
    # A log hides repeats, so the stream itself must show that sending again stored no copy.
    stored_at = {}
    for message in await Stream(lab.client, layout.READINGS).read_all(readings_subject(traffic.rig)):
        if parcel := message.headers.get("Nats-Msg-Id"):
            at = datetime.fromisoformat(message.headers["Nats-Time-Stamp"])
            if parcel in stored_at and at - stored_at[parcel] < _COPIES_DROPPED_FOR:
                yield f"the client's message {parcel} is stored twice"
            stored_at[parcel] = at


async def _run(lab, run_id, plan, listed):
    run, kinds = await lab.runs.get(run_id), [event.kind for event in await lab.runs.history(run_id)]
    if listed != run:
        yield f"is {run.state}, but is listed as {listed and listed.state}"
    if not run.ended:
        yield f"has no outcome, and nothing will give it one: it is {run.state}"
        return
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
