"""How a plan's key says what it holds: `Annotated[float, key("Rated output", unit="kW", gt=0)]`."""

from datetime import datetime
from typing import Annotated, Any, TypeAlias

import msgspec

from thermrig.messages.codec import Record

# A date and time, with or without a zone. A bare `datetime` would be plain text in the schema.
Moment: TypeAlias = Annotated[datetime, msgspec.Meta(extra_json_schema={"format": "date-time"})]


class When(Record, frozen=True, kw_only=True):
    """The tests that a key, a quantity or a declaration applies to, so that a form asks for it only in those.

    Name either a `quantity` that the test has, or a `key` of the plan, such as `fuel.kind`. The key must have
    `one_of` these values, or any value if none is listed.
    """

    key: str = ""
    one_of: tuple[str, ...] = ()
    quantity: str = ""


def key(
    description: str,
    *,
    unit: str | None = None,
    gt: float | None = None,
    ge: float | None = None,
    lt: float | None = None,
    le: float | None = None,
    when: When | None = None,
    needed: bool | When = False,
) -> msgspec.Meta:
    """With a `unit`, a bare number is in that unit, and a string such as `"200000 W"` is converted to it.

    `needed` marks an optional key that the plugin cannot do without: `when` it applies, or in fewer tests than that.
    """
    given = {"unit": unit, "when": msgspec.to_builtins(when), "needed": msgspec.to_builtins(needed) or None}
    extra = {name: value for name, value in given.items() if value is not None} or None
    bounds: dict[str, Any] = {"gt": gt, "ge": ge, "lt": lt, "le": le}
    return msgspec.Meta(description=description, extra_json_schema=extra, **bounds)
