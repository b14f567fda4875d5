"""For the workbook: what the calculation took from the plan and its tables, rather than from the log."""

from thermrig.messages.dataset import Dataset, DataTable
from thermrig_reporting.document import Entry, Grid, GridColumn, Section, amount, filled, grid

_DIGITS = 8


def inputs(dataset: Dataset) -> Section:
    scopes = [("Whole test", dataset.constants), *((period.name, period.constants) for period in dataset.periods)]
    constants = grid(
        [
            GridColumn("Quantity, as the plan names it", "prose"),
            GridColumn("Period"),
            GridColumn("Value", "number"),
            GridColumn("Unit"),
        ],
        [
            (Entry(name), Entry(scope), amount(constant.value, digits=_DIGITS), Entry(constant.unit or ""))
            for scope, given in scopes
            for name, constant in given.items()
        ],
        title="Read once",
        note="This sheet is a record. To try another value, change it on the sheet Working.",
    )
    return Section("Inputs besides the log", filled([constants, *map(_table, dataset.tables.values())]), "Inputs")


def _table(table: DataTable) -> Grid:
    cells = [[amount(value, digits=_DIGITS) for value in column.values.tolist()] for column in table.columns.values()]
    columns = [GridColumn(name, "number", column.unit or "") for name, column in table.columns.items()]
    return grid(columns, zip(*cells, strict=True), title=table.file)
