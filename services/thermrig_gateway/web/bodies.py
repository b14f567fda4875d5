"""What requests are made of."""

from typing import Annotated, TypeAlias

from litestar.params import PathParameter, QueryParameter
from msgspec import Meta

from thermrig.messages.codec import Record

# Even escaped, a name of this length fits a subject, which the server would otherwise answer by hanging up.
_LONGEST_NAME = 200

Name: TypeAlias = Annotated[str, Meta(min_length=1, max_length=_LONGEST_NAME)]
Sha256: TypeAlias = Annotated[str, Meta(pattern="^[0-9a-f]{64}$", max_length=64)]
NameInPath: TypeAlias = Annotated[str, PathParameter(min_length=1, max_length=_LONGEST_NAME)]
NameInQuery: TypeAlias = Annotated[str, QueryParameter(min_length=1, max_length=_LONGEST_NAME)]
OptionalNameInQuery: TypeAlias = Annotated[str | None, QueryParameter(max_length=_LONGEST_NAME)]
Words: TypeAlias = Annotated[str, QueryParameter(max_length=1000, description="Words that must all occur")]


class Body(Record, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A misspelt key is refused, not passed over."""


Points = Annotated[int, QueryParameter(ge=10, le=10_000, description="About how many readings each series keeps")]
