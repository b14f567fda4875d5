"""The declarations that workers have published, and which version of each standard new runs take."""

from datetime import UTC, datetime

from nats.aio.client import Client

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import ACTIVE_VERSIONS, DECLARATIONS
from thermrig.codec import Message
from thermrig.declaration import Declaration
from thermrig.errors import InputError
from thermrig.plan.parse import PlanText


class Activation(Message, frozen=True, kw_only=True):
    standard: str
    version: str
    at: datetime
    by: str


class Plugins:
    def __init__(self, client: Client) -> None:
        self._declarations = Bucket(client, DECLARATIONS, Declaration)
        self._active = Bucket(client, ACTIVE_VERSIONS, Activation)

    async def publish(self, declaration: Declaration, by: str) -> None:
        """The first version of a standard becomes the active one."""
        standard, version = declaration.standard, declaration.version
        await self._declarations.put(declaration, standard, version)
        await self._active.create(Activation(standard=standard, version=version, at=datetime.now(UTC), by=by), standard)

    async def declaration(self, standard: str, version: str) -> Declaration:
        declaration = await self._declarations.get(standard, version)
        if declaration is None:
            raise InputError(f"no worker has offered version {version} of {standard}.", "plugin_version")
        return declaration

    async def active_versions(self) -> dict[str, str]:
        return {activation.standard: activation.version for activation in await self._active.values()}

    async def for_plan(self, plan: PlanText) -> Declaration:
        """The version that the plan pins, or else the active one."""
        active = await self.active_versions()
        standard = plan.standard(active)
        try:
            return await self.declaration(standard, str(plan.document().get("plugin_version", active[standard])))
        except InputError as error:
            raise error.within(plan.name) from None
