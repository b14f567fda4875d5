"""What validation hands to calculation: clean quantities in the standard's units, and what was left out."""

from typing import Any

from thermrig.messages.clock import Clock
from thermrig.messages.codec import Floats, Message, Record
from thermrig.messages.flagged import Flagged
from thermrig.messages.plan import Plan
from thermrig.messages.result import ChannelRecord, Finding
from thermrig.messages.series import Series


class SensorFacts(Record, frozen=True, kw_only=True):
    """`digit` is the size of the last digit logged. `excluded` are the plausible readings that the plan left out."""

    digit: float = 0.0
    unit_assumed: bool = False
    excluded: Series | None = None


class Channel(Record, frozen=True, kw_only=True):
    """A logged quantity. A totaliser's series only counts up, apart from the unexplained `falls` (their times).

    `sensors` holds each sensor's own readings where there are several. `unit` is None where the quantity has units
    of several kinds and nothing says which this is. `facts` are by the name of each sensor, even of a single one.
    """

    unit: str | None
    series: Series
    sensors: dict[str, Series] = {}
    falls: tuple[float, ...] = ()
    facts: dict[str, SensorFacts] = {}

    @property
    def by_sensor(self) -> dict[str, Series]:
        return self.sensors or {next(iter(self.facts), ""): self.series}


class Constant(Record, frozen=True, kw_only=True):
    value: float
    unit: str | None


class Span(Record, frozen=True, kw_only=True):
    """A period, with both ends included. `settings` are the standard's own keys for it."""

    name: str
    start: float
    end: float
    constants: dict[str, Constant] = {}
    settings: dict[str, Any] = {}


class TableColumn(Record, frozen=True, kw_only=True):
    unit: str | None
    values: Floats


class DataTable(Record, frozen=True, kw_only=True):
    """A table that the plan names, such as performance curves. It has no empty cell."""

    file: str
    columns: dict[str, TableColumn]


class Dataset(Message, frozen=True, kw_only=True):
    """Channels and constants are by quantity. A column that a test constant overrides is among the `overridden`."""

    plan: Plan
    clock: Clock
    channels: dict[str, Channel]
    constants: dict[str, Constant]
    periods: tuple[Span, ...]
    tables: dict[str, DataTable] = {}
    sources: tuple[ChannelRecord, ...] = ()
    flagged: tuple[Flagged, ...] = ()
    assumptions: tuple[str, ...] = ()
    file_hashes: dict[str, str] = {}
    overridden: dict[str, Channel] = {}

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What was flagged, as it bears on the periods. These may have been found after validation."""
        periods = [(span.start, span.end) for span in self.periods]
        findings = (finding for each in self.flagged for finding in each.findings(periods, self.clock))
        return tuple(sorted(findings, key=lambda finding: finding.outside_periods))
