"""Whether the unit that a source states agrees with the one in the sources file."""

import math

from thermrig import units
from thermrig.errors import InputError
from thermrig_acquisition.sources.interface import TagSettings


def unit_conflict(stated: str | None, tag: TagSettings) -> str:
    """What is wrong, or nothing. A unit that we do not know is no proof of a mistake."""
    if not (stated and tag.unit and tag.check_unit and units.is_unit(stated) and units.is_unit(tag.unit)):
        return ""
    try:
        zero, one = (units.convert(amount, stated, tag.unit) for amount in (0.0, 1.0))
    except InputError:
        # A signal in mA that is scaled to a pressure is as it should be.
        both_known = units.same_kind(stated, stated) and units.same_kind(tag.unit, tag.unit)
        agrees = not both_known or tag.changes_value
    else:
        agrees = _converts(tag, one - zero, zero)
    return "" if agrees else f"the source says that it is in {stated}, but its tag says {tag.unit}"


def _converts(tag: TagSettings, factor: float, offset: float) -> bool:
    """Within one unit, any scale and offset are a calibration. A device may also count in tenths or hundredths."""
    if math.isclose(factor, 1) and math.isclose(offset, 0, abs_tol=1e-9):
        return True
    if not tag.changes_value or tag.scale <= 0:
        return False
    decades = math.log10(tag.scale / factor)
    return abs(decades - round(decades)) < 0.005 and math.isclose(tag.offset, offset, rel_tol=0.01, abs_tol=1e-9)
