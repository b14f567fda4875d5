"""Columns that say whether a reading can be trusted."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
from msgspec.structs import replace

from thermrig.messages.codec import Floats
from thermrig.messages.readings import Column, Dropped
from thermrig.text.letter_case import folded
from thermrig_acquisition.grid import Field, Mask, quoted
from thermrig_acquisition.numbers import plain_numbers

QUALITY_NAME = re.compile(
    r"(?:(?:opc|tag|data) ?)?(?:quality|qualität|validity|status|questionable|is ?good|good)(?: ?code)?"
)
_OF_A_COLUMN = re.compile(rf"(.+?)[ .:(-]+({QUALITY_NAME.pattern}|q|qc)\)?")
_VERDICT = r"(?i)^\W*(?:good|gut|ok|valid|bad|schlecht|uncertain|invalid)"
_GOOD = r"(?i)^\W*(?:good|gut|ok|valid|normal|true|yes|alarm|unacked|overridden|0x0+$|0x[89a-f][0-9a-f]$)"
_BAD = (
    r"(?i)bad|schlecht|uncertain|invalid|fail|fault|error|stale|down|disabled|questionable|doubtful|suspect|false"
    r"|^(?:no|e|u|s)$"  # FactoryTalk's letters for error, unscanned and stale
)
_OPC_UA_NOT_GOOD = 1 << 30
_OPC_BAD = (4, 8, 12, 16, 20, 24, 28, 32, 64, 68, 80, 84, 88)
_OPC_GOOD = (128, 192, 216)


def bad_rows(quality: Field, notes: list[str]) -> Mask:
    """Uncertain counts as bad. A row that states no quality is good."""
    text, codes = quality.text(), plain_numbers(quality.cells)
    if quality.key == "questionable":
        return np.asarray(text.str.contains("(?i)^(?:true|yes|1)").fill_null(False).to_numpy())
    bad = text.str.contains(_BAD).fill_null(False).to_numpy()
    good = text.str.contains(_GOOD).fill_null(False).to_numpy()
    coded = np.isfinite(codes)
    if good.any():
        bad = bad | (~good & ~coded & text.is_not_null().to_numpy())
    return np.asarray(bad | (coded & ~_good_codes(codes, quality, notes)) if coded.any() else bad)


def may_name_quality(name: str) -> bool:
    return bool(QUALITY_NAME.fullmatch(folded(name)) or _OF_A_COLUMN.fullmatch(folded(name)))


def judged_columns(columns: Mapping[Field, Column]) -> Iterator[tuple[Field, Field]]:
    """Each quality column of an ordinary log, and a column that it judges."""
    fields, by_key = list(columns), {field.key: field for field in columns}
    # Brackets for a unit, even empty ones, mark a measurement: "Steam quality [%]".
    named = [each for each in fields if may_name_quality(each.key) and not each.heading.unit]
    named = [each for each in named if not each.heading.text.endswith("]")]
    bare = [field for field in named if QUALITY_NAME.fullmatch(field.key)]
    values = [each for each in fields if each not in bare and np.isfinite(columns[each].values).any()] if bare else []
    for field in named:
        if field in bare:
            yield from ((field, each) for each in _judged_by_bare(field, fields, values))
        elif (match := _OF_A_COLUMN.fullmatch(field.key)) and _holds_quality(field, match[2]):
            stem = next((by_key[key] for key in (match[1], f"{match[1]} value") if key in by_key), None)
            yield from [(field, stem)] if stem else []


def _judged_by_bare(quality: Field, fields: list[Field], values: list[Field]) -> list[Field]:
    """The only value, or the one before it where each has its own, or else the whole row."""
    if len(values) == 1:
        # In an ordinary log, "Status" is as often the state of the plant.
        return values if quality.key != "status" or quality.text().str.contains(_GOOD).any() else []
    if not _holds_quality(quality, quality.key):
        return []
    if sum(each.key == quality.key for each in fields) > 1:
        return [each for each in fields[: fields.index(quality)][-1:] if each in values]
    return [] if quality.key == "status" else values


def _holds_quality(field: Field, word: str) -> bool:
    """Whether its cells are verdicts or their codes, as those of "Air quality" and "Pump status" are not."""
    if field.text().str.contains(_VERDICT).any():
        return True
    codes = plain_numbers(field.cells)
    codes = np.unique(codes[np.isfinite(codes)])
    if np.isin(codes, _OPC_GOOD).any() or (np.abs(codes) >= _OPC_UA_NOT_GOOD).any():
        # OPC keeps a limit in the two lowest bits.
        known = np.isin(codes // 4 * 4, (0, *_OPC_BAD, *_OPC_GOOD)) | (np.abs(codes) >= _OPC_UA_NOT_GOOD)
        return bool((known & (codes % 1 == 0)).all())
    return word not in ("status", "q") and bool(np.isin(codes, (0, 1, 100, *_OPC_BAD)).all())


def without_bad(column: Column, bad: Mask, quality: Field) -> Column:
    rows = np.flatnonzero(bad & np.isfinite(column.values))
    if not len(rows):
        return column
    values = column.values.copy()
    values[rows] = np.nan
    example = str(quality.cells[int(rows[0])]).strip().removesuffix(".0")
    reason = f"Bad or uncertain quality ({quality.heading.name} {quoted(example)})"
    dropped = Dropped(kind="bad_quality", reason=reason, rows=rows.astype(np.float64))
    return replace(column, values=values, dropped=(*column.dropped, dropped))


def _good_codes(codes: Floats, quality: Field, notes: list[str]) -> Mask:
    """Each system has its own numbers, and those that occur show which system it is."""
    seen, counts = np.unique(codes[np.isfinite(codes)], return_counts=True)
    if quality.key == "validity" or "good" in quality.key:
        return np.asarray(codes == 1)
    if (np.abs(seen) >= _OPC_UA_NOT_GOOD).any():
        return (codes >= 0) & (codes < _OPC_UA_NOT_GOOD)
    if ((seen >= 192) & (seen < 256)).any() or 128 in seen:
        # OPC Classic: 192 and up is good. Siemens also counts 128 and up.
        return (codes >= 128) & (codes < 256)
    counts[np.isin(seen, _OPC_BAD)] = 0
    if not counts.any():
        return np.zeros(len(codes), dtype=bool)
    good = 100 if seen[-1] == 100 else seen[np.argmax(counts)]
    notes.append(
        f'{good:g} in "{quality.heading.name}" was taken to mean a good reading, and any other code a bad one.'
    )
    return np.asarray(codes == good)
