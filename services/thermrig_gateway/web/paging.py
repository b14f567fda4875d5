"""Lists, a page at a time."""

from collections.abc import Callable, Sequence
from typing import Annotated, Generic, TypeAlias, TypeVar

from litestar.params import QueryParameter

from thermrig.errors import InputError
from thermrig.messages.codec import Record

T = TypeVar("T")

USUAL = 100
Limit: TypeAlias = Annotated[int, QueryParameter(ge=1, le=500, description="The most items on this page")]
After: TypeAlias = Annotated[str | None, QueryParameter(max_length=300, description="The `next` of the page before")]


class Page(Record, Generic[T], frozen=True, kw_only=True):
    items: list[T]
    next: str | None


def page_of(items: Sequence[T], key: Callable[[T], str], limit: int, after: str | None) -> Page[T]:
    """A page starts after the item with that key, so that items which arrive meanwhile shift nothing."""
    keys = [key(item) for item in items]
    if after and after not in keys:
        raise InputError("this is not in the list. Start again from its first page.", "after")
    start = keys.index(after) + 1 if after else 0
    end = start + limit
    return Page(items=list(items[start:end]), next=keys[end - 1] if end < len(items) else None)


def numbered_page_of(items: Sequence[T], limit: int, after: str | None) -> Page[T]:
    """Of a list that grows only at its end."""
    page = page_of(range(len(items)), str, limit, after)
    return Page(items=[items[index] for index in page.items], next=page.next)
