"""Links into the console, for whoever holds a lab's own credentials."""

from contextlib import suppress

from thermrig.store.lab import Lab
from thermrig_cli.remote import user_name
from thermrig_gateway.access.names import NameTakenError
from thermrig_gateway.access.sessions import Link, Sessions
from thermrig_gateway.access.users import Users


async def sign_in_link(lab: Lab, lab_name: str, http_url: str, name: str | None = None) -> Link:
    """Without a `name`, for this machine's user, who is made an admin the first time."""
    users = Users(lab.client)
    if name is None:
        name = user_name().replace("(", "").replace(")", "")
        with suppress(NameTakenError):
            await users.add(name, "admin", None, by=name)
    return await Sessions(lab.client).link(lab_name, await users.get(name), http_url)
