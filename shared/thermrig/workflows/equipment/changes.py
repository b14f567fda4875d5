"""What differs between two revisions of a rig or an instrument, as lines for its history."""

from collections.abc import Iterator
from typing import Any


def changes(old: dict[str, Any], new: dict[str, Any], path: tuple[str, ...] = ()) -> Iterator[str]:
    for key in dict.fromkeys([*new, *old]):
        before, after, name = old.get(key), new.get(key), " ".join((*path, key))
        if isinstance(before, dict) and isinstance(after, dict):
            yield from changes(before, after, (*path, key))
        elif before is None:
            yield f"{name} is added: {shown(after)}"
        elif after is None:
            yield f"{name} is removed: it was {shown(before)}"
        elif before != after:
            yield f"{name}: {shown(before)} → {shown(after)}"


def shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {shown(item)}" for key, item in value.items() if item is not None)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(shown, value))}]"
    return (
        f"{value:.12g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)
    )
