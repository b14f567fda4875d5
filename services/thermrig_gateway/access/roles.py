"""What a user or a token may do. Each role includes those before it."""

from typing import Literal

from thermrig.bus.rights import ROLES as ROLES
from thermrig.bus.rights import Role as Role
from thermrig.messages.codec import Record


class Caller(Record, frozen=True, kw_only=True):
    lab: str
    name: str
    role: Role
    kind: Literal["user", "token"]

    @property
    def by(self) -> str:
        """As a history names it. No name holds a bracket, so a user cannot pass for a token."""
        return self.name if self.kind == "user" else f"{self.name} (token)"

    def may_act_as(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)
