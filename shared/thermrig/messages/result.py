"""The one record of a test that every output renders. Its numbers are unrounded."""

import math
from datetime import datetime
from typing import Any, Literal, TypeAlias

from msgspec import UNSET, UnsetType

from thermrig.messages.clock import Clock
from thermrig.messages.codec import Message, Record
from thermrig.messages.plan import Calibration, Deviation, DoubtAnswer, ReportDetails
from thermrig.messages.working import Working

Verdict: TypeAlias = Literal["pass", "rated", "fail", "invalid"]
Status: TypeAlias = Literal["pass", "fail", "advisory", "not_checked"]
Cell: TypeAlias = float | int | bool | str | None
ContributionKind: TypeAlias = Literal["tolerance", "calibration", "resolution", "scatter", "method"]


class Contribution(Record, frozen=True, kw_only=True):
    """One input's part in an uncertainty.

    `tolerance` is in the input's `unit`, and `source` says who set it. Divided by the `divisor`, it is the input's
    standard uncertainty. `standard_uncertainty` is in the figure's unit, and `share` is in % of the figure's variance.
    Without `degrees_of_freedom`, there are infinitely many.
    """

    label: str
    tolerance: float
    unit: str
    source: str
    standard_uncertainty: float
    share: float
    kind: ContributionKind = "tolerance"
    divisor: float = math.sqrt(3)
    degrees_of_freedom: float | None = None


class Uncertainty(Record, frozen=True, kw_only=True):
    """By the GUM. The `budget` starts with the largest contributor; `left_out` names inputs without a tolerance.

    It is not `known` if no instrument has a tolerance or a certificate. `expanded` is then only a lower bound, and
    is never shown. Without `degrees_of_freedom`, there are infinitely many.
    """

    expanded: float
    coverage_factor: float = 2.0
    budget: tuple[Contribution, ...] = ()
    left_out: tuple[str, ...] = ()
    degrees_of_freedom: float | None = None
    known: bool = True

    @property
    def is_known(self) -> bool:
        """Version 0.1.0 gave an unknown uncertainty as 0."""
        return self.known and (self.expanded > 0 or not self.left_out)


class Value(Record, frozen=True, kw_only=True):
    """A figure. `decimals` is how people see it where no uncertainty decides that; a `headline` leads the report.

    `equation` is its number in the standard. `step` is its place in the result's working, which a plugin does not set.
    """

    value: float | int
    unit: str
    label: str
    clause: str = ""
    symbol: str = ""
    decimals: int | None = None
    headline: bool = False
    uncertainty: Uncertainty | None = None
    equation: str = ""
    step: int | None = None


class Check(Record, frozen=True, kw_only=True):
    """A failed `condition` makes the test invalid; a failed `requirement` fails the equipment.

    `message` says it all in words. `name`, `value`, the limits and `unit` are its parts, where it has them.
    A `waived` condition is not met, and is `advisory` because the parties agreed to that. `uncertainty` is the
    value's expanded uncertainty, where that is known.
    """

    clause: str
    status: Status
    message: str
    name: str
    kind: Literal["condition", "requirement"] = "condition"
    period: str | None = None
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    unit: str = ""
    waived: bool = False
    uncertainty: float | None = None


class PeriodResult(Record, frozen=True, kw_only=True):
    name: str
    start: datetime
    end: datetime
    values: dict[str, Value] = {}


class Heading(Record, frozen=True, kw_only=True):
    """A table's column: `name` is its key in each row."""

    name: str
    label: str
    unit: str = ""
    decimals: int | None = None
    symbol: str = ""


class Table(Record, frozen=True, kw_only=True):
    title: str
    columns: tuple[Heading, ...]
    rows: tuple[dict[str, Cell], ...]
    clause: str = ""
    note: str = ""


class Axis(Record, frozen=True, kw_only=True):
    """On a `time` axis, positions are seconds on the result's clock. With `categories`, they are 0, 1, 2 and so on."""

    label: str
    unit: str = ""
    scale: Literal["linear", "log", "time"] = "linear"
    categories: tuple[str, ...] = ()


class Trace(Record, frozen=True, kw_only=True):
    """Bars of several traces stack."""

    label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    style: Literal["line", "points", "line_and_points", "bars"] = "line"


class Band(Record, frozen=True, kw_only=True):
    """A marked stretch of the x axis, such as a period."""

    label: str
    start: float
    end: float


class Level(Record, frozen=True, kw_only=True):
    """A horizontal line, such as a limit."""

    label: str
    y: float


class Chart(Record, frozen=True, kw_only=True):
    title: str
    x: Axis
    y: Axis
    traces: tuple[Trace, ...]
    bands: tuple[Band, ...] = ()
    levels: tuple[Level, ...] = ()


class Detail(Record, frozen=True, kw_only=True):
    """A line that describes the tested item or the set-up."""

    label: str
    text: str


class Note(Record, frozen=True, kw_only=True):
    text: str
    clause: str = ""


class Finding(Record, frozen=True, kw_only=True):
    """Readings that were left out, or that stay in but are suspect. `times` lists the first few.

    Readings that were left out are listed wherever they lie; those `outside_periods` have a finding of their own.
    """

    subject: str
    kind: str
    reason: str
    left_out: bool
    count: int
    first: datetime | None = None
    last: datetime | None = None
    times: tuple[datetime, ...] = ()
    outside_periods: bool = False


class Effect(Record, frozen=True, kw_only=True):
    """How far a doubt could move one figure: from its `value` to `otherwise`. A move within `margin` is harmless."""

    name: str
    label: str
    unit: str
    value: float
    otherwise: float
    margin: float


class Doubt(Record, frozen=True, kw_only=True):
    """A reason not to trust the verdict or a headline figure, although no condition has failed for it.

    `message` says in words what was seen, where and when, and what it could do. `remedy` says what to do about it.
    The other fields are the message's parts, where it has them. An answered doubt has the engineer's `reason`.
    """

    id: str
    message: str
    remedy: str
    clause: str = ""
    quantities: tuple[str, ...] = ()
    period: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    effects: tuple[Effect, ...] = ()
    other_verdict: Verdict | None = None
    reason: str | None = None


class ChannelRecord(Record, frozen=True, kw_only=True):
    """Where one sensor's readings came from, in which unit, and how they were corrected."""

    quantity: str
    label: str
    file: str
    column: str
    unit: str
    count: int
    calibration: Calibration | None = None


class Provenance(Record, frozen=True, kw_only=True):
    """What a result was made from. `files` gives each file's SHA-256 by the name that the plan uses."""

    thermrig_version: str
    plan: str
    plan_sha256: str
    files: dict[str, str]


class Result(Message, frozen=True, kw_only=True):
    """`departures` are from the printed standard, by us; `deviations` are from the method, agreed by the parties.

    `periods_found_by` is the rule that found the periods, where the plan gave none. `rating_basis` is the plugin's own
    record for rating the item at a new duty, where its standard does that. `doubts` are the open ones, and
    `unused_answers` are the plan's answers to doubts that do not arise. `near_limits` name the results that are
    nearer to a limit than their uncertainty.
    """

    standard: str
    plugin_version: str
    reference: str
    standard_title: str
    title: str
    verdict: Verdict
    conclusion: str
    decision_rule: str
    values: dict[str, Value]
    periods: tuple[PeriodResult, ...]
    periods_found_by: str | None = None
    checks: tuple[Check, ...]
    doubts: tuple[Doubt, ...] = ()
    answered_doubts: tuple[Doubt, ...] = ()
    unused_answers: tuple[DoubtAnswer, ...] = ()
    near_limits: tuple[Note, ...] = ()
    tables: dict[str, Table] = {}
    charts: dict[str, Chart] = {}
    details: tuple[Detail, ...] = ()
    assumptions: tuple[Note, ...] = ()
    departures: tuple[Note, ...] = ()
    deviations: tuple[Deviation, ...] = ()
    findings: tuple[Finding, ...] = ()
    channels: tuple[ChannelRecord, ...] = ()
    report: ReportDetails = ReportDetails()
    clock: Clock = Clock()
    rating_basis: dict[str, Any] | UnsetType = UNSET
    working: Working = Working()
    provenance: Provenance
    run_id: str | UnsetType = UNSET
