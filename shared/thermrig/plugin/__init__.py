"""The plugin interface: all that a standard's plugin needs to import."""

from thermrig.dataset import DataTable
from thermrig.declaration import Declarable, Quantity, TableFile
from thermrig.engineering.series import Series
from thermrig.errors import InputError
from thermrig.plan.keys import Moment, key
from thermrig.plugin.checks import (
    advisory,
    at_least,
    at_most,
    between,
    holds,
    in_period,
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
from thermrig.result import Axis, Band, Chart, Check, Detail, Heading, Level, Note, Table, Trace, Value

__all__ = [
    "Axis",
    "Band",
    "Chart",
    "Check",
    "DataTable",
    "Declarable",
    "Detail",
    "Evaluation",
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
    "RigTest",
    "Series",
    "Settings",
    "Standing",
    "Stretch",
    "Table",
    "TableFile",
    "Trace",
    "Value",
    "advisory",
    "at_least",
    "at_most",
    "between",
    "first_meeting",
    "holds",
    "in_period",
    "key",
    "not_checked",
    "recommended",
    "requirement",
    "spans",
]
