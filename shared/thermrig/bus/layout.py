"""The streams and buckets of one lab. Their names are the same in every lab."""

import secrets
from dataclasses import replace

import msgspec
from nats.js import JetStreamContext
from nats.js.api import (
    DiscardPolicy,
    RePublish,
    RetentionPolicy,
    StorageType,
    StreamConfig,
    StreamSource,
    SubjectTransform,
)
from nats.js.errors import APIError, NotFoundError

from thermrig.bus.hub_copy import mirror_of
from thermrig.bus.stream import Stream
from thermrig.errors import UnavailableError

RUNS = "RUNS"
CALCULATIONS = "CALCULATIONS"
REPORTS = "REPORTS"
READINGS = "READINGS"
READINGS_INDEX = "READINGS_INDEX"
SEGMENTS = "SEGMENTS"
VERSIONS = "VERSIONS"
SCRATCH = "SCRATCH"
LIVE = "LIVE"
ATTEMPTS = "ATTEMPTS"
EQUIPMENT = "EQUIPMENT"
LOSSES = "LOSSES"
BLOBS = "blobs"
OBJECTS = f"OBJ_{BLOBS}"
RUN_INDEX = "runs"
PLUGIN_DESCRIPTIONS = "plugins"
INSTANCES = "instances"
SETTINGS = "settings"
USERS = "users"
TOKENS = "tokens"
SESSIONS = "sessions"
SPARE_SESSIONS = "spare-sessions"
TALLY = "tally"
SUBMISSIONS = "submissions"
LIVE_STATES = "live"
RIGS = "rigs"
SOURCES = "sources"
STORAGE_SAMPLES = "storage"

PACKING_BEGUN = "packing.begun"
PACKING_DONE = "packing.done"
PROBE = f"$KV.{TALLY}.probe"
_BREAK_AT = "thermrig.restored_up_to"
_BREAK_ID = "thermrig.restore_id"

REPLICAS = 3
_NOT_A_CLUSTER = 10074
INSTANCE_LIFETIME = 60.0
SOURCE_LIFETIME = 7 * 86400.0
SESSION_LIFETIME = 7 * 86400.0
SUBMISSION_LIFETIME = 30 * 86400.0
LIVE_STATE_LIFETIME = 30 * 86400.0
ATTEMPT_LIFETIME = 7 * 86400.0
STORAGE_SAMPLE_LIFETIME = 7 * 86400.0
SCRATCH_LIFETIME = 24 * 3600.0


def bucket_stream(bucket: str) -> str:
    return f"KV_{bucket}"


def _bucket(name: str, *, max_age: float | None = None) -> StreamConfig:
    return StreamConfig(
        name=bucket_stream(name),
        subjects=[f"$KV.{name}.>"],
        max_msgs_per_subject=1,
        max_age=max_age,
        duplicate_window=1,
        allow_rollup_hdrs=True,
    )


STREAMS = (
    StreamConfig(
        name=RUNS,
        subjects=["runs.*.*"],
        deny_delete=True,
        deny_purge=True,
        # An event is announced only once it is stored.
        republish=RePublish(src="runs.>", dest="stored.runs.>"),
    ),
    StreamConfig(
        name=READINGS,
        subjects=["readings.*"],
        # Its oldest messages are purged once they are packed.
        deny_delete=True,
        republish=RePublish(src="readings.>", dest="stored.readings.>"),
    ),
    StreamConfig(
        name=SEGMENTS,
        subjects=["segments.*.*", "packed.*", "packing.*", "retention"],
        deny_delete=True,
        deny_purge=True,
    ),
    StreamConfig(name=READINGS_INDEX, subjects=["index.*.*"]),
    StreamConfig(name=REPORTS, subjects=["reports.>"], deny_delete=True, deny_purge=True),
    StreamConfig(name=CALCULATIONS, subjects=["calc.*.*"], retention=RetentionPolicy.WORK_QUEUE),
    StreamConfig(name=OBJECTS, subjects=[f"$O.{BLOBS}.C.>", f"$O.{BLOBS}.M.>"]),
    StreamConfig(name=LOSSES, subjects=["losses.*.*"], deny_delete=True, deny_purge=True),
    _bucket(TALLY),
    # The server itself keeps each run's last event here, so no crash of ours can leave the index behind.
    StreamConfig(
        name=bucket_stream(RUN_INDEX),
        max_msgs_per_subject=1,
        sources=[
            StreamSource(
                name=RUNS,
                subject_transforms=[SubjectTransform(src="runs.*.*", dest=f"$KV.{RUN_INDEX}.{{{{wildcard(1)}}}}")],
            )
        ],
    ),
    StreamConfig(name=ATTEMPTS, subjects=["attempts.*.*"], max_msgs_per_subject=1, max_age=ATTEMPT_LIFETIME),
    _bucket(PLUGIN_DESCRIPTIONS),
    StreamConfig(name=VERSIONS, subjects=["versions.*"], deny_delete=True, deny_purge=True),
    StreamConfig(name=EQUIPMENT, subjects=["equipment.*.*"], deny_delete=True, deny_purge=True),
    StreamConfig(name=SCRATCH, subjects=["scratch.*.*"], max_age=SCRATCH_LIFETIME),
    StreamConfig(name=LIVE, subjects=["live.*.*"], republish=RePublish(src="live.>", dest="stored.live.>")),
    _bucket(LIVE_STATES, max_age=LIVE_STATE_LIFETIME),
    _bucket(SETTINGS),
    _bucket(RIGS),
    _bucket(SOURCES, max_age=SOURCE_LIFETIME),
    _bucket(INSTANCES, max_age=INSTANCE_LIFETIME),
    _bucket(STORAGE_SAMPLES, max_age=STORAGE_SAMPLE_LIFETIME),
    _bucket(USERS),
    _bucket(TOKENS),
    _bucket(SESSIONS, max_age=SESSION_LIFETIME),
    _bucket(SUBMISSIONS, max_age=SUBMISSION_LIFETIME),
)


# A stream that another's messages name, rely on or move to is listed here, after that other.
_REFERRED_TO = (RUNS, REPORTS, VERSIONS, bucket_stream(PLUGIN_DESCRIPTIONS), READINGS, SEGMENTS, OBJECTS)
_REBUILT = (READINGS_INDEX, bucket_stream(RIGS))
# A mirror does not hear that an entry was deleted, so a revoked token would live on at the hub.
_NEVER_COPIED = (bucket_stream(USERS), bucket_stream(TOKENS))


def is_lasting(stream: StreamConfig) -> bool:
    """Whether a backup holds it. The others expire, are work to do, or follow from one that lasts."""
    passing = stream.max_age or stream.retention == RetentionPolicy.WORK_QUEUE
    return not (passing or _is_derived(stream) or stream.name == bucket_stream(TALLY))


def _is_derived(stream: StreamConfig) -> bool:
    return bool(stream.sources) or stream.name in _REBUILT


def watched() -> list[str]:
    """The streams that are tallied: those that last, and then those that follow from them."""
    return [*referrers_first(), *(str(stream.name) for stream in STREAMS if _is_derived(stream))]


def holds_events(name: str) -> bool:
    """Whether the stream only grows, so that a position without a message means a loss."""
    stream = configuration(name)
    return is_lasting(stream) and name != OBJECTS and stream.max_msgs_per_subject != 1


def derived_from(name: str) -> list[str]:
    sourced = [str(stream.name) for stream in STREAMS if any(each.name == name for each in stream.sources or ())]
    return [READINGS_INDEX] if name == READINGS else sourced


def rebuilt_with(name: str) -> tuple[str, ...]:
    """The index of readings is two streams, and neither is of use without the other."""
    return _REBUILT if name in _REBUILT else (name,)


def with_a_break(stream: StreamConfig, end: int) -> StreamConfig:
    """Marks that the lab may have done more after the messages up to `end` than it knows: they were restored, or some
    were lost. The mark is the stream's own, so restored messages never appear without it.
    """
    return replace(stream, metadata={_BREAK_AT: str(end), _BREAK_ID: secrets.token_hex(8)})


async def last_break(stream: Stream) -> tuple[int, str]:
    """Its position, and a text that changes with each break. Before the first, these are 0 and empty."""
    marks = (await stream.info()).config.metadata or {}
    return int(marks.get(_BREAK_AT, 0)), " ".join(marks[name] for name in (_BREAK_AT, _BREAK_ID) if name in marks)


def referrers_first() -> list[str]:
    """The streams that last, each before those that its messages refer to."""
    lasting = [str(stream.name) for stream in STREAMS if is_lasting(stream)]
    return [*(name for name in lasting if name not in _REFERRED_TO), *_REFERRED_TO]


def copied_to_the_hub() -> list[str]:
    return [name for name in referrers_first() if name not in _NEVER_COPIED]


def configuration(name: str) -> StreamConfig:
    """A full stream refuses new data, and never drops old."""
    stream = next(stream for stream in STREAMS if stream.name == name)
    return replace(stream, discard=DiscardPolicy.NEW, allow_direct=True)


def spare_sessions() -> StreamConfig:
    """In the server's memory, which a full disk and a lab's limit leave alone. It is made only when it is needed."""
    spare = _bucket(SPARE_SESSIONS, max_age=SESSION_LIFETIME)
    return replace(spare, storage=StorageType.MEMORY, max_bytes=1 << 20, allow_direct=True)


async def provide(js: JetStreamContext, replicas: int = REPLICAS, *, original: str | None = None) -> None:
    """Create whatever is missing.

    A single server keeps one replica. With the API of its `original`, the lab is a hub's copy, and stays one.
    """
    original = original or await original_of(js)
    for stream in STREAMS:
        try:
            present = (await js.stream_info(str(stream.name))).config
            if stream.name == OBJECTS and present.allow_rollup_hdrs:
                # Release 0.1.0 allowed a header with which anyone who stores a file can erase all the others.
                await js.update_stream(present, allow_rollup_hdrs=False)
        except NotFoundError:
            wanted = configuration(str(stream.name))
            if stream.name == READINGS and not original and (packed := await packed_until(js)):
                wanted.first_seq = packed + 1
            wanted = mirror_of(wanted, original) if original and stream.name in copied_to_the_hub() else wanted
            try:
                await js.add_stream(wanted, num_replicas=replicas)
            except APIError as error:
                if error.err_code != _NOT_A_CLUSTER:
                    raise
                await js.add_stream(wanted, num_replicas=(replicas := 1))


async def packed_until(js: JetStreamContext) -> int:
    """Every message of readings up to this position is packed, so its absence from the stream is no loss."""
    done = await Stream(js._nc, SEGMENTS).last(PACKING_DONE)
    return int(msgspec.msgpack.decode(done.data)["until"]) if done else 0


async def original_of(js: JetStreamContext) -> str | None:
    """The API of the remote lab, if this is its copy at a hub."""
    try:
        mirror = (await js.stream_info(RUNS)).config.mirror
    except NotFoundError:
        return None
    return mirror.external.api if mirror and mirror.external else None


async def refuse_a_copy(js: JetStreamContext) -> None:
    if await original_of(js):
        raise UnavailableError("This is the hub's copy of a remote lab, and can only be read. Do this at that lab.")
