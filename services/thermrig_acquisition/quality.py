"""Columns that say whether a reading can be trusted."""

import re

import numpy as np
from msgspec.structs import replace

from thermrig.codec import Floats
from thermrig.readings import Column, Dropped
from thermrig_acquisition.grid import Field, Mask, quoted
from thermrig_acquisition.numbers import plain_numbers

QUALITY_NAME = re.compile(
    r"(?:(?:opc|tag|data) ?)?(?:quality|qualität|validity|status|questionable|is ?good|good)(?: ?code)?"
)
_GOOD = r"(?i)^\W*(?:good|gut|ok|valid|normal|true|yes|alarm|unacked|overridden|0x0+$|0x[89a-f][0-9a-f]$)"
_BAD = (
    r"(?i)bad|schlecht|uncertain|invalid|fail|fault|error|stale|down|disabled|questionable|doubtful|suspect|false"
    r"|^(?:no|e|u|s)$"  # FactoryTalk's letters for error, unscanned and stale
)
_OPC_UA_NOT_GOOD = 1 << 30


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


def judges_readings(field: Field) -> bool:
    """In an ordinary log, "Status" is as often the state of the plant."""
    return field.key != "status" or bool(field.text().str.contains(_GOOD).any())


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
    good = 100 if seen[-1] == 100 else seen[np.argmax(counts)]
    notes.append(
        f'{good:g} in "{quality.heading.name}" was taken to mean a good reading, and any other code a bad one.'
    )
    return np.asarray(codes == good)
