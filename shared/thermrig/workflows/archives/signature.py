"""An archive's signature. It stands in the ZIP comment, so it covers every byte before that, and adds no file."""

import base64
from collections.abc import Iterable

from msgspec.structs import replace

from thermrig.messages.codec import UnreadableMessageError, from_json, sha256, to_json
from thermrig.messages.report_issue import IssuedReport
from thermrig.messages.run import Run
from thermrig.messages.signing import ArchiveStatement
from thermrig.workflows.archives.archive import Archive, stored_items
from thermrig.workflows.archives.zipped import split_note, with_note
from thermrig.workflows.signatures.certificates import Trust
from thermrig.workflows.signatures.checking import Signature, UnreadableSignatureError, check_signature, content_of

_LABEL = b"Signature (CMS, base64): "


def stored_digest(run: Run, reports: Iterable[IssuedReport]) -> str:
    """Of the names and hashes of the run's inputs, result and reports."""
    return sha256(to_json(sorted((each.item, each.blob) for each in stored_items(run, tuple(reports)))))


def statement_for(content: bytes, run: Run, reports: Iterable[IssuedReport]) -> ArchiveStatement:
    return ArchiveStatement(run_id=run.id, sha256=sha256(split_note(content)[0]), stored=stored_digest(run, reports))


def with_signature(content: bytes, cms: bytes) -> bytes:
    return with_note(content, _note(cms))


def check_archive(content: bytes, archive: Archive, trust: Trust) -> tuple[Signature | None, tuple[str, ...]]:
    """Its signature, if it has one, and the faults."""
    note = split_note(content)[1]
    if not note:
        return None, ("The archive was exported with a signature, which has been removed.",) * archive.signed
    try:
        cms = base64.b64decode(note.removeprefix(_LABEL))
        # The signature holds no time, so that an unchanged run gives the same bytes again.
        signature = check_signature(cms, None, trust, archive.events[-1].at)
        statement = from_json(content_of(cms), ArchiveStatement)
    except (UnreadableSignatureError, UnreadableMessageError, ValueError):
        return None, ("The archive's signature is damaged.",)
    if signature.intact and note == _note(cms) and statement == statement_for(content, archive.run, archive.reports):
        return signature, ()
    return replace(signature, intact=False, trusted=False), ("The archive has changed since it was signed.",)


def _note(cms: bytes) -> bytes:
    return _LABEL + base64.b64encode(cms) + b"\n"
