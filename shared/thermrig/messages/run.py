"""A run: one plan on its way through the services, and the events that are its audit trail."""

import secrets
from datetime import UTC, date, datetime
from typing import Any, Literal, TypeAlias

from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import Message, Record
from thermrig.messages.report_issue import IssueRequest
from thermrig.messages.result import Result, Verdict
from thermrig.messages.review import Review

State: TypeAlias = Literal["submitted", "acquired", "validated", "calculated", "reported", "failed"]

_PARTICULARS = ("customer", "reference", "item", "manufacturer", "model", "serial_number")
_LONGEST_PARTICULAR = 200


class Failure(Record, frozen=True, kw_only=True):
    """Why a run ended early. `bad_input` is for the user to mend; anything else is a fault of ours or of a plugin."""

    stage: str
    bad_input: bool
    cause: str
    place: str = ""
    file: str = ""

    def __str__(self) -> str:
        return str(InputError(self.cause, self.place, self.file))


class Caveats(Record, frozen=True, kw_only=True):
    """What qualifies a verdict, counted. `doubts` are the open ones; `waived` and `not_checked` count conditions."""

    doubts: int = 0
    answered_doubts: int = 0
    waived: int = 0
    not_checked: int = 0
    requirements_not_checked: int = 0


class DaysOfTest(Record, frozen=True, kw_only=True):
    """Those of its first and last period, on the test's own clock."""

    first: date
    last: date

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


class Run(Record, frozen=True, kw_only=True):
    """`plan`, `readings`, `dataset`, `result` and the values of `files` and `reports` are names in the object store.

    Each is empty until its stage has made it. `replacement_log` is the one of `files` that replaces the plan's.
    `reports` is the draft; `issued` has the numbers of the issued reports, and `superseded` the number that replaced
    each of those that were amended. `issuing` is a request that the reporting service has yet to answer.
    A run that a service of version 0.1.0 has handled has no `caveats` and no days on which it was `tested`;
    `Lab.caveats_of` and `Lab.dated` find them.
    """

    id: str
    title: str
    particulars: dict[str, str] = {}
    standard: str
    plugin_version: str
    submitted_at: datetime
    submitted_by: str
    plan_name: str
    plan: str
    files: dict[str, str]
    replacement_log: str | None = None
    state: State = "submitted"
    readings: str = ""
    dataset: str = ""
    result: str = ""
    verdict: Verdict | None = None
    caveats: Caveats | None = None
    tested: DaysOfTest | None = None
    reports: dict[str, str] = {}
    failure: Failure | None = None
    issuing: IssueRequest | None = None
    issued: tuple[str, ...] = ()
    superseded: dict[str, str] = {}
    review: Review | None = None

    @property
    def ended(self) -> bool:
        return self.state in ("reported", "failed")


class Event(Message, frozen=True, kw_only=True):
    """What happened, and the whole `run` as it then stood.

    An import names, as `earlier`, the stored `History` that it brought with it.
    """

    kind: str
    at: datetime
    by: str
    run: Run
    note: str = ""
    earlier: str = ""


class History(Message, frozen=True, kw_only=True):
    events: tuple[Event, ...]


def particulars_of(plan: dict[str, Any]) -> dict[str, str]:
    """What people look for a run by, from a plan that is not checked yet."""
    report = plan.get("report")
    given = report if isinstance(report, dict) else {}
    return {name: str(given[name])[:_LONGEST_PARTICULAR] for name in _PARTICULARS if name in given}


def days_of(result: Result) -> DaysOfTest | None:
    days = [time.date() for period in result.periods for time in (period.start, period.end)]
    return DaysOfTest(first=min(days), last=max(days)) if days else None


def new_run_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"


def failure_of(run: Run) -> Exception:
    failure = run.failure
    if failure and failure.bad_input:
        return InputError(failure.cause, failure.place, failure.file)
    again = f" Its result is kept, and `thermrig reports render {run.id}` tries again." if run.result else ""
    return UnavailableError(f"Run {run.id} ended with an error: {failure}{again}")
