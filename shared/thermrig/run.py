"""A run: one plan on its way through the services, and the events that are its audit trail."""

import secrets
from datetime import UTC, datetime
from typing import Literal, TypeAlias

from thermrig.codec import Message, Record
from thermrig.errors import InputError
from thermrig.result import Verdict

State: TypeAlias = Literal["submitted", "acquired", "validated", "calculated", "reported", "failed"]


class Failure(Record, frozen=True, kw_only=True):
    """Why a run ended early. `bad_input` is for the user to mend; anything else is a fault of ours or of a plugin."""

    stage: str
    bad_input: bool
    cause: str
    place: str = ""
    file: str = ""

    def __str__(self) -> str:
        return str(InputError(self.cause, self.place, self.file))


class Run(Record, frozen=True, kw_only=True):
    """`plan`, `readings`, `dataset`, `result` and the values of `files` and `reports` are names in the object store.

    Each is empty until its stage has made it. `replacement_log` is the one of `files` that replaces the plan's.
    """

    id: str
    title: str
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
    reports: dict[str, str] = {}
    failure: Failure | None = None

    @property
    def ended(self) -> bool:
        return self.state in ("reported", "failed")


class Event(Message, frozen=True, kw_only=True):
    """What happened, and the whole `run` as it then stood."""

    kind: str
    at: datetime
    by: str
    run: Run


def new_run_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"
