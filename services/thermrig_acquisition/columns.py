"""What is asked of a column of numbers once it has been read."""

import numpy as np
from msgspec.structs import replace

from thermrig.messages.readings import Column


def measures(column: Column) -> bool:
    """False for a column of text, and for one that only numbers the rows."""
    values = column.values
    numbering = column.unit is None and len(values) and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
    return not numbering and bool(np.isfinite(values).any())


def unreadable(column: Column, why: str) -> Column:
    """That is an error only if the plan uses the column."""
    return replace(column, values=np.full(len(column.values), np.nan), unreadable=why, dropped=())
