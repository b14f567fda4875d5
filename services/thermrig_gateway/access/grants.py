"""The right to read other labs. The installation gives it, since no lab's admin may give a right to another lab."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from thermrig.bus.connection import Address
from thermrig.store.lab import Lab
from thermrig_gateway.access import names
from thermrig_gateway.access.tokens import Tokens
from thermrig_gateway.access.users import Users


class Grant(NamedTuple):
    """It holds only for the user or token that was `created_at` that time, and not for a later one of the same name."""

    created_at: datetime
    labs: Mapping[str, Address]


async def created_at(lab: Lab, name: str, kind: str) -> datetime | None:
    """None if the lab has no such user or token."""
    if kind == "user":
        account = await Users(lab.client).find(name)
        return account.user.created_at if account else None
    tokens = await Tokens(lab.client).all()
    return next((each.created_at for each in tokens if names.identity(each.name) == names.identity(name)), None)
