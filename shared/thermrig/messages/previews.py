"""What a client asks the services while a plan is still being written. Nothing of it is kept."""

from thermrig.messages.codec import Message
from thermrig.messages.dataset import Span
from thermrig.messages.plan import DecimalMark, ReadingsSource
from thermrig.messages.plugin_description import TableFile
from thermrig.messages.result import Chart

SUMMARY_SUBJECT = "ask.acquisition.summary"
# Asked with a `SummaryWanted`, and answered with the name of an `InstrumentSheet`.
INSTRUMENTS_SUBJECT = "ask.acquisition.instruments"
# Answered with the name of a `TableDrawing`.
TABLE_SUBJECT = "ask.acquisition.table"
LOGO_SUBJECT = "ask.reporting.logo"
# A question to a plugin's worker, about a validated dry run.
PERIODS = "periods"


class SummaryWanted(Message, frozen=True, kw_only=True):
    """Of the object `content`, which messages call `name`. Without one, of the last hour of the rig `name`."""

    space: str
    name: str
    content: str | None = None
    options: ReadingsSource = ReadingsSource()


class SummaryStored(Message, frozen=True, kw_only=True):
    """The name of a `LogSummary` in the scratch space that was asked for. A wide log's outgrows a message."""

    name: str


class TableWanted(Message, frozen=True, kw_only=True):
    """Of the object `content`, which messages call `name`."""

    space: str
    name: str
    content: str
    declared: TableFile
    decimal: DecimalMark | None = None


class TableDrawing(Message, frozen=True, kw_only=True):
    """A table in its own units. `missing` names each combination that has no value; a curve breaks there."""

    points: int
    charts: tuple[Chart, ...] = ()
    missing: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


class ProposedPeriods(Message, frozen=True, kw_only=True):
    rule: str
    periods: tuple[Span, ...]


class LogoWanted(Message, frozen=True, kw_only=True):
    """`content` names an image in any scratch space."""

    content: str


class Logo(Message, frozen=True, kw_only=True):
    picture: bytes
