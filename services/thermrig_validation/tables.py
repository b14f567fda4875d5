"""Tables that a plan names, such as performance curves."""

import numpy as np

from thermrig import units
from thermrig.errors import InputError, located, suggest
from thermrig.messages.dataset import DataTable, TableColumn
from thermrig.messages.plugin_description import Quantity, TableFile
from thermrig.messages.readings import Column, Sheet
from thermrig.text.letter_case import folded
from thermrig_validation.remarks import Remarks


def bind_table(declared: TableFile, sheet: Sheet, remarks: Remarks) -> DataTable:
    by_name = {folded(column.name): column for column in sheet.columns}
    columns = {}
    for quantity in declared.columns:
        if heading := next((each for each in map(folded, quantity.headings) if each in by_name), None):
            column = by_name.pop(heading)
            with located(sheet.file, f'column "{column.name}"'):
                columns[quantity.name] = _converted(quantity, column, sheet.file, remarks)
        elif quantity.required and not any(each.name in quantity.alternatives for each in sheet.columns):
            advice = suggest(quantity.name, (column.name for column in sheet.columns))
            raise InputError(f'there is no column "{quantity.name}". {advice}', file=sheet.file)
    remarks.assumptions += [f'The column "{column.name}" of {sheet.file} was not used.' for column in by_name.values()]
    return DataTable(file=sheet.file, columns=columns)


def _converted(quantity: Quantity, column: Column, file: str, remarks: Remarks) -> TableColumn:
    if column.unreadable:
        raise InputError(f"{column.unreadable}.")
    if not np.isfinite(column.values).all():
        raise InputError(f"row {np.argmin(np.isfinite(column.values)) + 1} of the table has no number.")
    if column.unit:
        unit = units.fitting_unit(column.unit, quantity.units)
        return TableColumn(unit=unit, values=units.convert(column.values, column.unit, unit))
    if quantity.other_units:
        return TableColumn(unit=None, values=column.values)
    remarks.assumptions.append(f'{file} gives no unit for "{column.name}"; {quantity.unit} was assumed.')
    return TableColumn(unit=quantity.unit, values=column.values)
