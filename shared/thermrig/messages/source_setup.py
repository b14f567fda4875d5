"""What the console asks a collector while an admin sets up a source. No answer holds a secret."""

from typing import Any, Literal

from thermrig.messages.codec import Message, Record


def setup_subject(collector: str) -> str:
    return f"ask.sources.{collector}"


class SourceDraft(Record, frozen=True, kw_only=True):
    """`settings` and `tags` have the keys of a sources file. `files` has the content for each key that names a file."""

    name: str
    settings: dict[str, Any] = {}
    tags: dict[str, dict[str, Any]] = {}
    password: str | None = None
    files: dict[str, bytes] = {}

    def __repr__(self) -> str:
        return f"SourceDraft(name={self.name!r})"


class SetupQuestion(Message, frozen=True, kw_only=True):
    """`under` is the branch to browse."""

    action: Literal["describe", "browse", "check", "save", "remove"]
    source: SourceDraft = SourceDraft(name="")
    under: str | None = None
    by: str = ""


class KindOnOffer(Record, frozen=True, kw_only=True):
    """`settings` and `tag` are JSON Schemas. `files` are the keys whose content is uploaded."""

    settings: dict[str, Any]
    tag: dict[str, Any]
    files: tuple[str, ...]
    has_login: bool
    can_browse: bool


class AddedSource(Record, frozen=True, kw_only=True):
    """`secrets` only names those that the collector keeps for it."""

    name: str
    settings: dict[str, Any]
    tags: dict[str, dict[str, Any]]
    secrets: tuple[str, ...]


class Setup(Message, frozen=True, kw_only=True):
    """The `sources` that were added in the console, and the names of those `in_file`, which it cannot change."""

    kinds: dict[str, KindOnOffer]
    sources: tuple[AddedSource, ...]
    in_file: tuple[str, ...]


class Offer(Message, frozen=True, kw_only=True):
    """The tags that a server offers, each with its keys. With `more`, there are too many to list."""

    tags: dict[str, dict[str, Any]]
    more: bool = False


class CheckedTag(Record, frozen=True, kw_only=True):
    name: str
    value: float | None
    unit: str | None
    quality: str
    why: str


class CheckedSource(Record, frozen=True, kw_only=True):
    name: str
    rig: str
    problem: str | None
    clock_offset: float | None
    tags: tuple[CheckedTag, ...]

    @property
    def sound(self) -> bool:
        return not (self.problem or self.clock_offset) and all(tag.quality == "good" for tag in self.tags)


class Checked(Message, frozen=True, kw_only=True):
    source: CheckedSource
