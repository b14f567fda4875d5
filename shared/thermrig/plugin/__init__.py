"""The plugin interface: all that a standard's plugin needs to import."""

from thermrig.clock import Clock
from thermrig.codec import Floats
from thermrig.dataset import DataTable, TableColumn
from thermrig.declaration import Declarable, Quantity, TableFile
from thermrig.engineering.series import TIME_SLACK, Series
from thermrig.errors import InputError
from thermrig.figures import number
from thermrig.plan.keys import Moment, key
from thermrig.plugin.checks import (
    advisory,
    at_least,
    at_most,
    between,
    holds,
    in_period,
    no_more_than,
    not_checked,
    recommended,
    requirement,
)
from thermrig.plugin.interface import Evaluation, NoSettings, Plugin, Settings
from thermrig.plugin.live import LiveRules, Standing, Stretch
from thermrig.plugin.period import Period
from thermrig.plugin.rating import Rater, Rating
from thermrig.plugin.rig_test import RigTest
from thermrig.plugin.search import FoundPeriods, NoPeriodError, first_meeting, spans
from thermrig.result import (
    Axis,
    Band,
    Cell,
    Chart,
    Check,
    Detail,
    Heading,
    Level,
    Note,
    Result,
    Table,
    Trace,
    Uncertainty,
    Value,
)
from thermrig.wording import listed

__all__ = [
    "TIME_SLACK",
    "Axis",
    "Band",
    "Cell",
    "Chart",
    "Check",
    "Clock",
    "DataTable",
    "Declarable",
    "Detail",
    "Evaluation",
    "Floats",
    "FoundPeriods",
    "Heading",
    "InputError",
    "Level",
    "LiveRules",
    "Moment",
    "NoPeriodError",
    "NoSettings",
    "Note",
    "Period",
    "Plugin",
    "Quantity",
    "Rater",
    "Rating",
    "Result",
    "RigTest",
    "Series",
    "Settings",
    "Standing",
    "Stretch",
    "Table",
    "TableColumn",
    "TableFile",
    "Trace",
    "Uncertainty",
    "Value",
    "advisory",
    "at_least",
    "at_most",
    "between",
    "first_meeting",
    "holds",
    "in_period",
    "key",
    "listed",
    "no_more_than",
    "not_checked",
    "number",
    "recommended",
    "requirement",
    "spans",
]
