from cyclopts import App

from thermrig.errors import UnavailableError
from thermrig.store.lab import Lab
from thermrig_cli.inputs.password import asked_password
from thermrig_cli.options.where import DEFAULT_LAB, Where, lab_of
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import plain, print_table, terminal
from thermrig_cli.remote import http_url_of, user_name, with_lab, with_writable_lab
from thermrig_cli.signing_in import sign_in_link
from thermrig_gateway.access.roles import Role
from thermrig_gateway.access.sessions import Link
from thermrig_gateway.access.users import Users

app = App(name="users", help="Add and remove the console's users, and get a link that signs one in.")


@app.command
def add(name: str, /, *, role: Role, no_password: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Add a user. The password is asked for, or read from standard input.

    Parameters
    ----------
    name
        As a run's history will show it.
    role
        What the user may do. Each role includes those before it.
    no_password
        The user signs in by link, and may then set a password.
    """
    secret = None if no_password else asked_password(is_new=True)
    user = with_writable_lab(where, lambda lab: Users(lab.client).add(name, role, secret, by=user_name()))
    _say(f"{user.name} is added, as {user.role}.")


@app.command(name="list")
def list_users(*, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """List the lab's users."""
    users = with_lab(where, lambda lab: Users(lab.client).all())
    if json:
        print_json(users)
    else:
        rows = [(each.name, each.role, "password or link" if each.has_password else "link") for each in users]
        print_table(("User", "Role", "Signs in by"), rows)


@app.command
def link(name: str | None = None, /, *, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Print a link that signs a user in, once, within an hour.

    Parameters
    ----------
    name
        By default you, and you are made an admin if the lab does not know you.
    json
        Print JSON.
    """

    async def work(lab: Lab) -> Link:
        if (url := http_url_of(where, await lab.instances.alive())) is None:
            raise UnavailableError("No gateway serves this lab. `thermrig serve gateway` starts one.")
        return await sign_in_link(lab, lab_of(where.address()), url, name)

    made = with_writable_lab(where, work)
    if json:
        print_json(made)
    else:
        print(made.url)


@app.command(name="role")
def set_role(name: str, role: Role, /, *, where: Where = DEFAULT_LAB) -> None:
    """Give a user another role. It counts at once."""
    user = with_writable_lab(where, lambda lab: Users(lab.client).change(name, role=role)).user
    _say(f"{user.name} is now {user.role}.")


@app.command(name="password")
def set_password(name: str, /, *, where: Where = DEFAULT_LAB) -> None:
    """Give a user a new password, which is asked for or read from standard input."""
    secret = asked_password(is_new=True)
    user = with_writable_lab(where, lambda lab: Users(lab.client).change(name, password=secret)).user
    _say(f"{user.name} has a new password, and is signed out everywhere.")


@app.command
def sign_out(name: str, /, *, where: Where = DEFAULT_LAB) -> None:
    """End all of a user's sessions and links."""
    user = with_writable_lab(where, lambda lab: Users(lab.client).change(name, sign_out=True)).user
    _say(f"{user.name} is signed out everywhere.")


@app.command
def remove(name: str, /, *, where: Where = DEFAULT_LAB) -> None:
    """Remove a user, whose sessions end at once. Histories keep the name."""
    _say(f"{with_writable_lab(where, lambda lab: Users(lab.client).remove(name)).name} is removed.")


def _say(text: str) -> None:
    terminal().print(plain(text))
