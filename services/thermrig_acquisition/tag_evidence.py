"""Whether a column says which sensor each row is from, judged by how it divides the rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from thermrig.messages.codec import Floats
from thermrig_acquisition import limits
from thermrig_acquisition.grid import Field, Rows
from thermrig_acquisition.numbers import holds_numbers, plain_numbers
from thermrig_acquisition.times.columns import words_of

_SOURCE = r"sensor|device|channel|chan|ch|kanal|canal|probe|node|addr(?:ess)?|serial|station|logger|table"
_PLACE = r"location|position|place|site|room|zone|meter|host|mac|tag|series|name|label|topic|element|asset|equipment"
IDENTIFIER = re.compile(rf"(?:.+ |(?:{_SOURCE}|{_PLACE}|value|point|var|mote))?(?:id|uid|uuid|guid)|tag ?index")
_NUMBERED_SOURCE = re.compile(rf"(?:{_SOURCE})(?: ?(?:no|nr|num|number|index))?")
_NAMED_SOURCE = re.compile(rf"(?:.+ )?(?:{_SOURCE}|{_PLACE})(?: ?(?:name|no|nr|number))?")
_STATE_NAME = re.compile(r"status|state|mode|alarm|flag|marker|event|comment|remark")
_STATE = r"(?i)^(?:on|off|true|false|yes|no|open|closed|running|stopped|ein|aus|[tfyn])$"


@dataclass(frozen=True)
class _Division:
    """What a further column does to the series found so far. `others` counts the times outside the largest parts."""

    rows: int
    parts: int
    times: int
    others: int
    clashes_settled: int
    values_clash: bool
    changes: int
    alternates: bool
    values_jump: bool
    values_vary: bool
    is_snapshot: bool


def row_codes(fields: Sequence[Field], count: int) -> Rows:
    """The same number for rows that agree in all these columns, counted from 0 in the order of their first rows."""
    codes = np.zeros(count, dtype=np.int64)
    for field in fields:
        own = _codes(field.text() if field.is_text else field.cells)
        codes = _combined(codes, own) if codes.any() else own
    return codes


def telling_columns(
    known: Sequence[Field], candidates: Sequence[Field], times: Floats, values: Floats, *, one_value: bool
) -> list[Field]:
    """Those of `candidates` that it takes, beside the `known` ones, to keep each sensor's `values` apart."""
    rows = np.flatnonzero(np.isfinite(values))
    rows = rows[np.argsort(times[rows], kind="stable")]
    if len(rows) < 2:
        return []
    series, times, values = row_codes(known, len(times))[rows], times[rows], values[rows]
    found: list[Field] = []
    waiting = {each: row_codes([each], len(each.cells))[rows] for each in candidates}
    while True:
        for field, codes in waiting.items():
            division = _division(series, codes, times, values)
            if division and ((known and _names_a_source(field)) or _tells_apart(field, division, one_value=one_value)):
                break
        else:
            return found
        found.append(field)
        series = _combined(series, waiting.pop(field))


def may_number_sensors(field: Field) -> bool:
    name = " ".join(words_of(field))
    is_named = not field.heading.text or IDENTIFIER.fullmatch(name) or _NUMBERED_SOURCE.fullmatch(name)
    return bool(is_named) and not field.heading.unit and not (plain_numbers(field.cells.head(200)) % 1 > 0).any()


def _names_a_source(field: Field) -> bool:
    return bool(_NAMED_SOURCE.fullmatch(" ".join(words_of(field)))) and not holds_numbers(field)


def _tells_apart(field: Field, by: _Division, *, one_value: bool) -> bool:
    """Sensors share their times or take turns. A plant's state does neither: it lasts for many rows."""
    name, is_text = " ".join(words_of(field)), not holds_numbers(field)
    is_named = bool(IDENTIFIER.fullmatch(name)) or _names_a_source(field)
    shares_times = 2 * by.clashes_settled >= by.others and (
        by.times >= 2 * by.parts or (is_named and is_text and by.is_snapshot)
    )
    takes_turns = 2 * by.changes >= by.others and by.rows >= 3 * by.parts
    leaves_one_value = by.times >= 0.98 * by.rows
    if is_named:
        return shares_times or takes_turns
    if field.heading.text and not is_text and may_number_sensors(field):
        return shares_times or (takes_turns and (by.alternates or by.values_jump))
    shares_times = shares_times and by.values_clash and by.clashes_settled > 1
    if not is_text:
        is_scanned = not field.heading.text and takes_turns and by.alternates and by.values_jump and by.values_vary
        return is_scanned or (shares_times and leaves_one_value and by.clashes_settled >= 0.9 * by.others)
    if shares_times and (leaves_one_value or by.values_jump or by.clashes_settled >= 0.99 * by.others):
        return True
    if not (takes_turns and by.values_vary) or _STATE_NAME.search(name) or field.text().str.contains(_STATE).any():
        return False
    # The runs of a hand log may also take turns, but they are few.
    return (by.alternates or (by.values_jump and by.others > 5)) if one_value else by.alternates and by.rows >= 40


def _division(series: Rows, codes: Rows, times: Floats, values: Floats) -> _Division | None:
    """None if the column divides no series, or makes too many. The rows are in the order of their times."""
    code_of = np.zeros(series.max() + 1, dtype=np.int64)
    code_of[series] = codes
    divided = np.zeros(len(code_of), dtype=bool)
    divided[series[code_of[series] != codes]] = True
    if not divided.any():
        return None
    rows = divided[series]
    series, codes, times, values = series[rows], codes[rows], times[rows], values[rows]
    parts = _combined(series, codes)
    if parts.max() >= limits.COLUMNS:
        return None
    by_series, by_part = in_order_of(series), in_order_of(parts)
    in_series, in_part = np.diff(series[by_series]) == 0, np.diff(parts[by_part]) == 0
    clash = in_series & (np.diff(times[by_series]) == 0)
    change = in_series & (np.diff(codes[by_series]) != 0)
    times_of_part = np.bincount(parts[by_part][np.r_[True, ~in_part | (np.diff(times[by_part]) != 0)]])
    largest = np.zeros(len(code_of), dtype=np.int64)
    np.maximum.at(largest, series, times_of_part[parts])
    steps, own_steps = np.abs(np.diff(values[by_series])), np.abs(np.diff(values[by_part]))[in_part]
    settled = int(times_of_part.sum() - (len(series) - clash.sum()))
    return _Division(
        rows=len(series),
        parts=len(times_of_part),
        times=int(times_of_part.sum()),
        others=int(times_of_part.sum() - largest.sum()),
        clashes_settled=settled,
        values_clash=bool(2 * np.count_nonzero(steps[clash]) >= settled),
        changes=int(change.sum()),
        alternates=bool(change.sum() >= 0.9 * in_series.sum() and (2 * times_of_part[parts] >= largest[series]).all()),
        values_jump=bool(len(own_steps) and steps[change].mean() > 5 * own_steps.mean()),
        is_snapshot=bool(times[0] == times[-1]),
        values_vary=bool(own_steps.any()),
    )


def in_order_of(codes: Rows) -> Rows:
    # Short integers are sorted in one pass.
    return np.argsort(codes.astype(np.uint16) if codes.max() < 1 << 16 else codes, kind="stable")


def _codes(cells: pl.Series) -> Rows:
    kinds = cells.unique(maintain_order=True)
    numbers = pl.int_range(len(kinds), dtype=pl.Int64, eager=True)
    return np.asarray(cells.replace_strict(kinds, numbers, return_dtype=pl.Int64).to_numpy())


def _combined(some: Rows, others: Rows) -> Rows:
    return _codes(pl.Series(some * (others.max() + 1) + others))
