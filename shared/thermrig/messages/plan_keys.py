"""How a plan's key says what it holds: `Annotated[float, key("Rated output", unit="kW", gt=0)]`."""

from datetime import datetime
from typing import Annotated, Any, TypeAlias

import msgspec

# A date and time, with or without a zone. A bare `datetime` would be plain text in the schema.
Moment: TypeAlias = Annotated[datetime, msgspec.Meta(extra_json_schema={"format": "date-time"})]


def key(
    description: str,
    *,
    unit: str | None = None,
    gt: float | None = None,
    ge: float | None = None,
    lt: float | None = None,
    le: float | None = None,
) -> msgspec.Meta:
    """With a `unit`, a bare number is in that unit, and a string such as `"200000 W"` is converted to it."""
    extra = None if unit is None else {"unit": unit}
    bounds: dict[str, Any] = {"gt": gt, "ge": ge, "lt": lt, "le": le}
    return msgspec.Meta(description=description, extra_json_schema=extra, **bounds)
