"""What turns a draft report into an issued one."""

from datetime import date, datetime
from typing import TypeAlias

from thermrig.messages.codec import Message, Record

# From Python 3.14, `date: date` would name the field itself, and not the type.
Day: TypeAlias = date


class Amendment(Record, frozen=True, kw_only=True):
    """`replaces` is the number of the report that is amended. Each of the `changes` is a line for people to read."""

    replaces: str
    reason: str
    changes: tuple[str, ...] = ()


class ReportIssue(Message, frozen=True, kw_only=True):
    """`role` is the authoriser's function in the laboratory, and `asked_by` the user who really asked.

    `signer` is the name in the certificate that signs the PDF, and `fingerprint` its SHA-256. Unsigned, both are empty.
    """

    number: str
    authoriser: str
    role: str = ""
    date: Day
    amendment: Amendment | None = None
    asked_by: str = ""
    signer: str = ""
    fingerprint: str = ""


class IssueRequest(Record, frozen=True, kw_only=True):
    """Asks the reporting service for a report; with `replaces`, for an amendment. `by` is the user who asked."""

    id: str
    by: str
    date: Day
    authoriser: str
    role: str = ""
    replaces: str | None = None
    reason: str = ""


class IssuedReport(Message, frozen=True, kw_only=True):
    """An entry of the register. The values of `files` are names in the object store; `letterhead` is a SHA-256.

    `superseded_by` is not stored, but filled in by `records`.
    """

    issue: ReportIssue
    run_id: str
    title: str
    files: dict[str, str]
    letterhead: str
    at: datetime
    by: str
    imported: bool = False
    superseded_by: str | None = None

    @property
    def number(self) -> str:
        return self.issue.number

    @property
    def replaces(self) -> str | None:
        return self.issue.amendment.replaces if self.issue.amendment else None


def signatory(signed: ReportIssue | IssueRequest) -> str:
    """The authoriser, with any role."""
    return ", ".join(filter(None, (signed.authoriser, signed.role)))
