"""The options --start, --end and --timezone."""

from datetime import datetime

from thermrig.errors import InputError
from thermrig.messages.clock import Clock


def clock_of(timezone: str | None) -> Clock:
    from thermrig_acquisition.times.zones import named_clock

    try:
        return named_clock(timezone)
    except InputError as error:
        raise InputError(error.cause, "--timezone") from None


def seconds_of(text: str, clock: Clock, flag: str) -> float:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f'"{text}" is not a time like 2026-03-02T09:00:00.', flag) from None
    if moment.tzinfo is None and not clock.knows_utc:
        raise InputError(f"which clock showed {text}? Give --timezone, or end it with Z or an offset.", flag)
    return moment.timestamp() if moment.tzinfo else clock.seconds(moment)
