"""Who signed a report or an archive, whether it is whole, and whether an archive's inputs still give its result."""

from collections.abc import Callable, Iterator, Mapping
from typing import Literal, TypeAlias

from msgspec.structs import replace

from thermrig.errors import InputError, cause_of, located
from thermrig.messages.codec import Record, sha256
from thermrig.messages.result import Result
from thermrig.plan.parse import PlanText
from thermrig.workflows.archives.archive import RESULT, Archive, ArchiveVersions, read_archive, report_item
from thermrig.workflows.archives.signature import check_archive
from thermrig.workflows.archives.zipped import LARGEST
from thermrig.workflows.comparison import Pair, differences
from thermrig.workflows.signatures.certificates import NOBODY, Trust
from thermrig.workflows.signatures.checking import Signature
from thermrig.workflows.signatures.pdf import check_pdf, is_pdf
from thermrig.workflows.software_versions import installed_versions

Calculate: TypeAlias = Callable[[PlanText, Mapping[str, bytes]], Result]


class Verification(Record, frozen=True, kw_only=True):
    """Two answers: whether the files are `as_exported`, and whether they give the `same_result`.

    `same_result` is None where nothing was `calculated`. `differences` run from the archive's result to today's, and
    count against the archive. So do `faults`. `additions` are what another version adds or words differently; they and
    the `remarks` do not count. `signature` is None for an unsigned file. A PDF has no `run_id`.
    """

    verified: bool
    kind: Literal["archive", "pdf"]
    signature: Signature | None
    as_exported: bool
    same_result: bool | None
    run_id: str
    title: str
    sha256: str
    reports: tuple[str, ...]
    faults: tuple[str, ...]
    calculated: bool
    differences: tuple[Pair, ...]
    additions: tuple[Pair, ...]
    remarks: tuple[str, ...]


def verify(content: bytes, calculate: Calculate, trust: Trust = NOBODY, largest: int = LARGEST) -> Verification:
    """`largest` bounds the bytes that an archive may unpack to."""
    found = _of_a_pdf(content, trust) if is_pdf(content) else _of_an_archive(content, calculate, trust, largest)
    if trust.required and found.as_exported and not (found.signature and found.signature.trusted):
        fault = "Its signer is not one that you trust." if found.signature else "It is unsigned, so it is not trusted."
        return replace(found, verified=False, faults=(*found.faults, fault))
    return found


def _of_a_pdf(content: bytes, trust: Trust) -> Verification:
    checked = check_pdf(content, trust)
    return Verification(
        verified=not checked.faults,
        kind="pdf",
        signature=checked.signature,
        as_exported=not checked.faults,
        same_result=None,
        run_id="",
        title=checked.title,
        sha256=sha256(content),
        reports=(checked.number,) if checked.number else (),
        faults=checked.faults,
        calculated=False,
        differences=(),
        additions=(),
        remarks=(),
    )


def _of_an_archive(content: bytes, calculate: Calculate, trust: Trust, largest: int) -> Verification:
    archive = read_archive(content, largest)
    signature, of_signature = check_archive(content, archive, trust)
    faults, remarks, stored = [*archive.faults, *of_signature], list[str](), None
    try:
        faults += _of_its_reports(archive)
        if archive.run.result:
            stored = archive.record("result", Result)
            faults += _disagreements(archive, stored)
        remarks += _other_surroundings(archive)
    except InputError as error:
        faults.append(str(error))
    as_exported, calculated, found, additions = not faults, False, list[Pair](), list[Pair]()
    if not archive.run.result:
        remarks.insert(0, f"The run ended without a result, so there is none to calculate: {archive.run.failure}")
    elif stored:
        try:
            fresh = calculate(*archive.inputs())
        except Exception as error:
            faults.append(f"The result cannot be calculated again: {cause_of(error)}")
        else:
            releases = list(_other_releases(stored, fresh))
            calculated, remarks = True, releases + remarks
            for pair in differences(stored, fresh, descriptions=True):
                (additions if releases and not _moves_the_outcome(pair) else found).append(pair)
    return Verification(
        verified=not faults and not found,
        kind="archive",
        signature=signature,
        as_exported=as_exported,
        same_result=not found if calculated else None,
        run_id=archive.run.id,
        title=archive.run.title,
        sha256=sha256(content),
        reports=archive.run.issued,
        faults=tuple(faults),
        calculated=calculated,
        differences=tuple(found),
        additions=tuple(additions),
        remarks=tuple(remarks),
    )


def _of_its_reports(archive: Archive) -> Iterator[str]:
    """Each PDF that was issued with a signature must still have it, by the certificate that the register names."""
    for report in archive.reports:
        item = report_item(report, "report.pdf")
        if report.issue.fingerprint and item in archive.contents:
            with located(archive.paths[item]):
                checked = check_pdf(archive.contents[item], NOBODY)
            yield from (f"{archive.paths[item]}: {fault}" for fault in checked.faults)
            signer = checked.signature.signer.fingerprint if checked.signature else None
            if not checked.faults and signer != report.issue.fingerprint:
                yield f"{archive.paths[item]} is not signed by the certificate that it was issued under."


def _moves_the_outcome(pair: Pair) -> bool:
    """Whether the verdict, a period or a figure of the archive has changed or gone. An uncertainty may grow fuller."""
    before, after = pair.before, pair.after
    match pair.kind:
        case "verdict":
            return before is None or after is None or before.value != after.value
        case "period":
            return True
        case "figure" | "cell":
            is_uncertainty = "uncertainty" in pair.key.rpartition(".")[2].split("_")
            return before is not None and not isinstance(before.value, str) and not is_uncertainty
    return False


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
