"""Whether an archive is whole, and whether its inputs still give its result."""

from collections.abc import Callable, Iterator, Mapping
from typing import TypeAlias

from thermrig.errors import InputError, cause_of
from thermrig.messages.codec import Record, sha256
from thermrig.messages.result import Result
from thermrig.plan.parse import PlanText
from thermrig.workflows.archives.archive import RESULT, Archive, ArchiveVersions, read_archive, report_item
from thermrig.workflows.comparison import Pair, differences
from thermrig.workflows.software_versions import installed_versions

Calculate: TypeAlias = Callable[[PlanText, Mapping[str, bytes]], Result]


class Verification(Record, frozen=True, kw_only=True):
    """`differences` run from the archive's result to today's. `remarks` do not count against the archive."""

    verified: bool
    run_id: str
    title: str
    sha256: str
    reports: tuple[str, ...]
    faults: tuple[str, ...]
    calculated: bool
    differences: tuple[Pair, ...]
    remarks: tuple[str, ...]


def verify(content: bytes, calculate: Calculate) -> Verification:
    archive = read_archive(content)
    faults, found, remarks, calculated = list(archive.faults), list[Pair](), list[str](), False
    if archive.run.result:
        try:
            stored = archive.record("result", Result)
            faults += _disagreements(archive, stored)
            fresh = calculate(*archive.inputs())
        except Exception as error:
            faults.append(f"The result cannot be calculated again: {cause_of(error)}")
        else:
            calculated, remarks = True, list(_other_releases(stored, fresh))
            # Another release may word or draw the same figures differently.
            found = differences(stored, fresh, descriptions=not remarks)
    else:
        remarks.append(f"The run ended without a result, so there is none to calculate: {archive.run.failure}")
    try:
        remarks += _other_surroundings(archive)
    except InputError as error:
        faults.append(str(error))
    return Verification(
        verified=not faults and not found,
        run_id=archive.run.id,
        title=archive.run.title,
        sha256=sha256(content),
        reports=archive.run.issued,
        faults=tuple(faults),
        calculated=calculated,
        differences=tuple(found),
        remarks=tuple(remarks),
    )


def _disagreements(archive: Archive, stored: Result) -> Iterator[str]:
    """Between the result and the other places that tell of it, or of its inputs."""
    run, origin = archive.run, stored.provenance
    if run.verdict != stored.verdict:
        yield f"The history has the verdict {run.verdict}, but {RESULT} has {stored.verdict}."
    inputs = {"plan": origin.plan_sha256} | {f"input {name}": digest for name, digest in origin.files.items()}
    for item, digest in inputs.items():
        if item in archive.contents and sha256(archive.contents[item]) != digest:
            yield f"{archive.paths[item]} is not the file that {RESULT} was calculated from."
    for report in archive.reports:
        item = report_item(report, RESULT)
        for pair in differences(stored, archive.record(item, Result), descriptions=True)[:1]:
            yield f"{archive.paths[item]} is not the run's result. {pair}."


def _other_releases(stored: Result, fresh: Result) -> Iterator[str]:
    for name, then, now in (
        ("thermrig", stored.provenance.thermrig_version, fresh.provenance.thermrig_version),
        (f"the plugin {stored.standard}", stored.plugin_version, fresh.plugin_version),
    ):
        if then != now:
            yield f"The result was calculated by {name} {then}; the installed version is {now}."


def _other_surroundings(archive: Archive) -> Iterator[str]:
    versions = archive.record("versions", ArchiveVersions)
    then, now = (
        {"thermrig": each.thermrig, "Python": each.python, **each.libraries}
        for each in (versions.exported_by, installed_versions())
    )
    if others := [
        f"{name} {then[name]} (here {now[name]})" for name in then if now.get(name, then[name]) != then[name]
    ]:
        yield f"The archive was exported with other versions: {', '.join(others)}."
