"""The streams and buckets of one lab. Their names are the same in every lab."""

from dataclasses import replace

import msgspec
from nats.js import JetStreamContext
from nats.js.api import DiscardPolicy, RePublish, RetentionPolicy, StreamConfig, StreamSource, SubjectTransform
from nats.js.errors import APIError, NotFoundError

from thermrig.bus.hub_copy import mirror_of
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
BLOBS = "blobs"
RUN_INDEX = "runs"
PLUGIN_DESCRIPTIONS = "plugins"
INSTANCES = "instances"
SETTINGS = "settings"
USERS = "users"
TOKENS = "tokens"
SESSIONS = "sessions"
SUBMISSIONS = "submissions"
LIVE_STATES = "live"
RIGS = "rigs"
SOURCES = "sources"
STORAGE_SAMPLES = "storage"

PACKING_BEGUN = "packing.begun"
PACKING_DONE = "packing.done"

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
    StreamConfig(name=f"OBJ_{BLOBS}", subjects=[f"$O.{BLOBS}.C.>", f"$O.{BLOBS}.M.>"], allow_rollup_hdrs=True),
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
_REFERRED_TO = (RUNS, REPORTS, VERSIONS, bucket_stream(PLUGIN_DESCRIPTIONS), READINGS, SEGMENTS, f"OBJ_{BLOBS}")
_REBUILT = (READINGS_INDEX, bucket_stream(RIGS))
# A mirror does not hear that an entry was deleted, so a revoked token would live on at the hub.
_NEVER_COPIED = (bucket_stream(USERS), bucket_stream(TOKENS))


def is_lasting(stream: StreamConfig) -> bool:
    """Whether a backup holds it. The others expire, are work to do, or follow from one that lasts."""
    derived = stream.sources or stream.name in _REBUILT
    return not (derived or stream.max_age or stream.retention == RetentionPolicy.WORK_QUEUE)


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


async def provide(js: JetStreamContext, replicas: int = REPLICAS, *, original: str | None = None) -> None:
    """Create whatever is missing.

    A single server keeps one replica. With the API of its `original`, the lab is a hub's copy, and stays one.
    """
    original = original or await original_of(js)
    for stream in STREAMS:
        try:
            await js.stream_info(str(stream.name))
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
    try:
        done = await js.get_last_msg(SEGMENTS, PACKING_DONE)
    except NotFoundError:
        return 0
    return int(msgspec.msgpack.decode(done.data or b"")["until"])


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
