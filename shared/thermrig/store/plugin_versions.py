"""The descriptions that workers have published, and which version of each standard new runs take."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal, TypeAlias

from nats.aio.client import Client

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import PLUGIN_DESCRIPTIONS, VERSIONS
from thermrig.bus.stream import Stream, readable
from thermrig.bus.subjects import token
from thermrig.errors import InputError, located
from thermrig.messages.codec import Message, encode
from thermrig.messages.plugin_description import PluginDescription
from thermrig.plan.parse import PlanText

Change: TypeAlias = Literal["activated", "rolled_back", "retired", "reinstated"]


class VersionEvent(Message, frozen=True, kw_only=True):
    """After `activated` and `rolled_back`, `version` is the active one."""

    standard: str
    version: str
    change: Change
    at: datetime
    by: str


@dataclass
class StandardVersions:
    """One standard's versions, as its events leave them. `succession` ends with the active one."""

    succession: list[str] = field(default_factory=list)
    retired: set[str] = field(default_factory=set)

    @classmethod
    def after(cls, events: Iterable[VersionEvent]) -> "StandardVersions":
        versions = cls()
        for event in events:
            match event.change:
                case "activated":
                    versions.succession.append(event.version)
                case "rolled_back":
                    versions.succession.pop()
                case "retired":
                    versions.retired.add(event.version)
                case "reinstated":
                    versions.retired.discard(event.version)
        return versions

    @property
    def active(self) -> str | None:
        return self.succession[-1] if self.succession else None

    @property
    def previous(self) -> str | None:
        return self.succession[-2] if len(self.succession) > 1 else None


class Plugins:
    def __init__(self, client: Client) -> None:
        self._descriptions = Bucket(client, PLUGIN_DESCRIPTIONS, PluginDescription)
        self._events = Stream(client, VERSIONS)

    async def publish(self, description: PluginDescription) -> None:
        await self._descriptions.put(description, description.standard, description.version)

    async def descriptions(self) -> list[PluginDescription]:
        return await self._descriptions.values()

    async def description(self, standard: str, version: str) -> PluginDescription:
        description = await self._descriptions.get(standard, version)
        if description is None:
            raise InputError(f"no worker has offered version {version} of {standard}.")
        return description

    async def history(self, standard: str | None = None) -> list[VersionEvent]:
        return readable(await self._events.read_all(_subject(standard)), VersionEvent)

    async def versions(self, standard: str) -> StandardVersions:
        return StandardVersions.after(await self.history(standard))

    async def active_versions(self) -> dict[str, str]:
        activations = (event for event in await self.history() if event.change in ("activated", "rolled_back"))
        return {event.standard: event.version for event in activations}

    async def record(
        self, standard: str, version: str, change: Change, by: str, *, wanted: Callable[[StandardVersions], bool]
    ) -> None:
        """Record the change if it is `wanted` of the versions as they then stand, so that no two changes cross."""
        while True:
            stored = await self._events.read_all(_subject(standard))
            if not wanted(StandardVersions.after(readable(stored, VersionEvent))):
                return
            event = VersionEvent(standard=standard, version=version, change=change, at=datetime.now(UTC), by=by)
            if await self._events.append_after(stored[-1].sequence if stored else 0, _subject(standard), encode(event)):
                return

    async def for_plan(self, plan: PlanText) -> PluginDescription:
        """The version that the plan pins, or else the active one."""
        document = plan.document()
        standard, pinned = str(document.get("standard")), document.get("plugin_version")
        versions = await self.versions(standard)
        version = versions.active if pinned is None else str(pinned)
        if version is None or versions.active is None:
            plan.standard(description.standard for description in await self.descriptions())
            cause = f"no version of {standard} is active. `thermrig plugins list` shows those that there are."
            raise InputError(cause, "standard", plan.name)
        with located(plan.name, "plugin_version"):
            if version in versions.retired:
                raise InputError(f"version {version} of {standard} is retired.")
            return await self.description(standard, version)


def _subject(standard: str | None) -> str:
    return f"versions.{'*' if standard is None else token(standard)}"
