"""One run as one file: what it holds, and how it is written and checked. No server is needed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from msgspec.structs import replace

from thermrig.errors import InputError
from thermrig.messages.codec import Message, MessageT, Record, UnreadableMessageError, from_json, sha256, to_json
from thermrig.messages.report_issue import IssuedReport
from thermrig.messages.result import Result
from thermrig.messages.run import Event, History, Run
from thermrig.plan.parse import PlanText
from thermrig.workflows.archives.zipped import LARGEST, is_plain_name, is_sealed, safe_paths, sealed_zip, unzipped
from thermrig.workflows.software_versions import Versions

MANIFEST, HISTORY, ISSUED, VERSIONS, RESULT = (
    "manifest.json",
    "history.json",
    "issued.json",
    "versions.json",
    "result.json",
)
_LARGEST_RECORD = 64 << 20
_BROKEN_SEAL = "The archive file is not as it was exported: its bytes do not match the SHA-256 in its ZIP comment."


class Member(Record, frozen=True, kw_only=True):
    """`item` says what the file is to the run, with any name as its user wrote it; `path` is where it lies."""

    path: str
    item: str
    sha256: str


class ArchiveManifest(Message, frozen=True, kw_only=True):
    """`signed` stays true if someone takes the signature off."""

    run_id: str
    files: tuple[Member, ...]
    signed: bool = False


class Issued(Message, frozen=True, kw_only=True):
    reports: tuple[IssuedReport, ...]


class ArchiveVersions(Message, frozen=True, kw_only=True):
    """`calculated_by` has thermrig's version and the plugin's."""

    calculated_by: dict[str, str]
    exported_by: Versions


class StoredItem(NamedTuple):
    item: str
    wished_path: str
    blob: str


@dataclass(frozen=True)
class Archive:
    """What was read. `contents` and `paths` go by item, and lack what could not be read."""

    events: tuple[Event, ...]
    reports: tuple[IssuedReport, ...]
    contents: Mapping[str, bytes]
    paths: Mapping[str, str]
    faults: tuple[str, ...]
    signed: bool

    @property
    def run(self) -> Run:
        return self.events[-1].run

    def inputs(self) -> tuple[PlanText, dict[str, bytes]]:
        run = self.run
        plan = PlanText(run.plan_name, self._content("plan"), run.replacement_log)
        return plan, {name: self._content(f"input {name}") for name in run.files}

    def record(self, item: str, kind: type[MessageT]) -> MessageT:
        return _record(self._content(item), kind, self.paths[item])

    def _content(self, item: str) -> bytes:
        if item not in self.contents:
            raise InputError(f"the archive lacks its {item}.")
        return self.contents[item]


def stored_items(run: Run, reports: tuple[IssuedReport, ...]) -> list[StoredItem]:
    """All that the run and its reports name in the object store."""
    items = [
        ("plan", f"inputs/{run.plan_name}", run.plan),
        *((f"input {name}", f"inputs/{name}", blob) for name, blob in run.files.items()),
        ("result", RESULT, run.result),
        ("readings", "stages/readings.msgpack", run.readings),
        ("dataset", "stages/dataset.msgpack", run.dataset),
        *((f"draft {name}", f"reports/draft/{name}", blob) for name, blob in run.reports.items()),
        *(
            (report_item(report, name), f"reports/{report.number}/{name}", blob)
            for report in reports
            for name, blob in report.files.items()
        ),
    ]
    return [StoredItem(*each) for each in items if each[2]]


def report_item(report: IssuedReport, name: str) -> str:
    return f"report {report.number} {name}"


def write_archive(
    history: History, reports: tuple[IssuedReport, ...], blobs: Mapping[str, bytes], exporter: Versions, *, signed: bool
) -> bytes:
    """With `signed`, it is whole only once its signature is added."""
    run = history.events[-1].run
    calculated_by = {run.standard: run.plugin_version}
    if run.result:
        calculated_by["thermrig"] = from_json(blobs[run.result], Result).provenance.thermrig_version
    entries = [
        ("history", HISTORY, to_json(history)),
        ("issued", ISSUED, to_json(Issued(reports=tuple(replace(each, imported=False) for each in reports)))),
        ("versions", VERSIONS, to_json(ArchiveVersions(calculated_by=calculated_by, exported_by=exporter))),
        *((each.item, each.wished_path, blobs[each.blob]) for each in stored_items(run, reports)),
    ]
    placed = dict(zip(safe_paths(wish for _, wish, _ in entries), entries, strict=True))
    members = tuple(Member(path=path, item=item, sha256=sha256(content)) for path, (item, _, content) in placed.items())
    manifest = to_json(ArchiveManifest(run_id=run.id, files=members, signed=signed))
    return sealed_zip({MANIFEST: manifest} | {path: content for path, (_, _, content) in placed.items()})


def read_archive(content: bytes, largest: int = LARGEST) -> Archive:
    """Reads what it can, and lists the `faults`. Raises `InputError` where it cannot even tell what the run is."""
    files = unzipped(content, largest)
    if MANIFEST not in files:
        raise InputError(f"this is not a thermrig archive, or it is damaged: it has no {MANIFEST}.")
    manifest = _record(files.pop(MANIFEST), ArchiveManifest, MANIFEST)
    paths = {member.item: member.path for member in manifest.files}
    contents = {item: found for item, path in paths.items() if (found := files.get(path)) is not None}
    events = _record(contents.get("history"), History, HISTORY).events
    reports = _record(contents.get("issued"), Issued, ISSUED).reports
    _check_coherence(manifest.run_id, events, reports)
    expected = [(member.path, member.sha256) for member in manifest.files]
    expected += [(paths.get(each.item, each.wished_path), each.blob) for each in stored_items(events[-1].run, reports)]
    faults = [*_file_faults(files, expected, set(paths.values())), *([] if is_sealed(content) else [_BROKEN_SEAL])]
    return Archive(events, reports, contents, paths, tuple(dict.fromkeys(faults)), manifest.signed)


def _file_faults(files: Mapping[str, bytes | None], expected: list[tuple[str, str]], listed: set[str]) -> Iterator[str]:
    found = {path: sha256(content) for path, content in files.items() if content is not None}
    for path, digest in expected:
        if path not in files:
            yield f"{path} is missing."
        elif path not in found:
            yield f"{path} is damaged, and cannot be read."
        elif found[path] != digest:
            yield f"{path} has changed: its SHA-256 is {found[path]}, not {digest}."
    yield from (f"{path} is not in the manifest." for path in files if path not in listed)


def _record(content: bytes | None, kind: type[MessageT], path: str) -> MessageT:
    if content is None or len(content) > _LARGEST_RECORD:
        raise InputError(f"{path} is missing or damaged.")
    try:
        return from_json(content, kind)
    except (UnreadableMessageError, RecursionError) as error:
        raise InputError(f"{path} cannot be read: {error}") from error


def _check_coherence(run_id: str, events: tuple[Event, ...], reports: tuple[IssuedReport, ...]) -> None:
    """What the rest of thermrig takes for granted of its own runs."""
    if not events or not events[-1].run.ended or any(event.run.id != run_id for event in events):
        raise InputError(f"{HISTORY} is not the whole history of run {run_id}.")
    run = events[-1].run
    if any(event.earlier or not event.at.tzinfo or not event.run.submitted_at.tzinfo for event in events):
        raise InputError(f"{HISTORY} is not as thermrig writes it.")
    if sorted((each.run_id, each.number) for each in reports) != sorted((run_id, number) for number in run.issued):
        raise InputError(f"{ISSUED} does not hold the reports that {HISTORY} names.")
    # A lab's own numbers may hold slashes. They name files only with hyphens in their place.
    numbers = [number.replace("/", "-") for number in run.issued]
    for name in (*run.reports, *numbers, *(name for report in reports for name in report.files)):
        if not is_plain_name(name):
            raise InputError(f"a report cannot be called {name!r}.")
