"""What a kind of source declares. It is found by the entry point group `thermrig.sources`."""

import os
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, TypeVar

from thermrig.errors import InputError
from thermrig.messages.codec import Record
from thermrig.messages.plan_keys import key

if TYPE_CHECKING:
    from thermrig_acquisition.sources.feed import Feed


class SourceError(Exception):
    """Why a source cannot be read just now, in the user's words."""


class LoginRefusedError(SourceError):
    """The server refuses the user or the password. Trying again soon could lock the account."""


class TagSettings(Record, frozen=True, kw_only=True):
    unit: Annotated[str, key("The unit, after scale and offset")] | None = None
    scale: Annotated[float, key("The value is multiplied by this")] = 1.0
    offset: Annotated[float, key("And this is then added")] = 0.0
    check_unit: Annotated[bool, key("Whether to flag the readings if the source states another unit")] = True

    @property
    def changes_value(self) -> bool:
        return (self.scale, self.offset) != (1, 0)

    @property
    def holds(self) -> bool:
        """Whether the tag is reported on change."""
        return False


class SourceSettings(Record, frozen=True, kw_only=True):
    kind: str
    rig: Annotated[str, key("The rig that these readings belong to")]
    timestamps: Annotated[Literal["source", "arrival", "replay"], key("Whose clock times a reading")] = "source"
    clock_tolerance: Annotated[float, key("A clock that is further off is flagged", unit="s", gt=0)] = 10.0
    silence: Annotated[float, key("A tag that is not heard for this long has a gap", unit="s", gt=0)] | None = None

    @property
    def publishes_state(self) -> bool:
        """Whether it passes on `Feed.test_state`. Such a source needs no tags."""
        return False


class LoginSettings(SourceSettings, frozen=True, kw_only=True):
    user: str | None = None
    password_env: Annotated[str, key("The environment variable that holds the password")] | None = None
    password_file: Annotated[str, key("The file that holds the password")] | None = None


SettingsT = TypeVar("SettingsT", bound=SourceSettings)
TagT = TypeVar("TagT", bound=TagSettings)


@dataclass(frozen=True)
class Source(Generic[SettingsT, TagT]):
    name: str
    kind: "SourceKind[SettingsT, TagT]"
    settings: SettingsT
    tags: dict[str, TagT]
    folder: Path

    def path(self, name: str) -> Path:
        """A file that the settings name, relative to their own."""
        return self.folder / Path(name).expanduser()

    def password(self) -> str | None:
        """Read anew for each connection, so a changed file needs no restart."""
        login = self.settings
        if not isinstance(login, LoginSettings):
            return None
        if login.password_file:
            try:
                return self.path(login.password_file).read_text("utf-8-sig").rstrip("\r\n")
            except (OSError, UnicodeError):
                raise SourceError("the file that password_file names cannot be read as text") from None
        # Its name is not repeated, in case the password itself was put there.
        if login.password_env and login.password_env not in os.environ:
            raise SourceError("the environment variable that password_env names is not set")
        return os.environ[login.password_env] if login.password_env else None


@dataclass(frozen=True, kw_only=True)
class SourceKind(Generic[SettingsT, TagT]):
    """`read` connects, calls `feed.up()`, and feeds readings until it is cancelled. If it raises, it is called again.

    `browse` yields the name and settings of each tag on offer, below a place in the server if one is given.
    `fetch` feeds what the server's own history holds from one time to another, and returns.
    """

    settings: type[SettingsT]
    tag: type[TagT]
    read: Callable[[Source[SettingsT, TagT], "Feed"], Awaitable[None]]
    browse: Callable[[Source[SettingsT, TagT], str | None], AsyncIterator[tuple[str, dict[str, Any]]]] | None = None
    fetch: Callable[[Source[SettingsT, TagT], "Feed", float, float], Awaitable[None]] | None = None


def one_of(settings: Record, *keys: str) -> None:
    if sum(getattr(settings, name) is not None for name in keys) != 1:
        raise InputError(f"give exactly one of {', '.join(keys)}.")


def in_words(error: BaseException, source: Source[Any, Any]) -> str:
    """Why a source failed, with no password in it."""
    if isinstance(error, TimeoutError):
        return "it does not answer"
    if isinstance(error, OSError) and error.strerror:
        text = os.strerror(error.errno) if isinstance(error, ConnectionError) and error.errno else error.strerror
        text = f"{error.filename}: {text}" if error.filename else text
    else:
        expected = isinstance(error, SourceError | InputError | OSError) and str(error)
        text = expected or f"{type(error).__name__}: {error}".removesuffix(": ")
    try:
        password = source.password()
    except SourceError:
        password = None
    return (text.replace(password, "…") if password else text)[:500]
