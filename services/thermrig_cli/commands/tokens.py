import sys

from cyclopts import App

from thermrig_cli.options.where import DEFAULT_LAB, Where, lab_of
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import print_table
from thermrig_cli.remote import user_name, with_lab, with_writable_lab
from thermrig_gateway.access.roles import Role
from thermrig_gateway.access.tokens import Token, Tokens

app = App(name="tokens", help="Add and revoke tokens for the HTTP API.")


@app.command
def add(name: str, /, *, role: Role, days: int | None = None, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Print a new token. It is never shown again.

    Parameters
    ----------
    name
        What will use it. A run's history shows this.
    role
        What it may do. Each role includes those before it.
    days
        How long it lasts. By default, until it is revoked.
    json
        Print JSON.
    """
    lab_name = lab_of(where.address())
    token = with_writable_lab(where, lambda lab: Tokens(lab.client).add(lab_name, name, role, days, by=user_name()))
    if json:
        print_json(token)
    else:
        print(token.secret)
        print("Keep it now: only its hash is stored.", file=sys.stderr)


@app.command(name="list")
def list_tokens(*, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """List the lab's tokens, without their secrets."""
    tokens = with_lab(where, lambda lab: Tokens(lab.client).all())
    if json:
        print_json(tokens)
    else:
        print_table(("Token", "Role", "Made", "By", "Expires"), map(_row, tokens))


@app.command
def revoke(name: str, /, *, where: Where = DEFAULT_LAB) -> None:
    """Revoke a token. It stops working at once."""
    with_writable_lab(where, lambda lab: Tokens(lab.client).revoke(name))
    print("The token is revoked.")


def _row(token: Token) -> tuple[str, ...]:
    end = f"{token.expires_at.astimezone():%Y-%m-%d %H:%M}" if token.expires_at else "never"
    return token.name, token.role, f"{token.created_at.astimezone():%Y-%m-%d}", token.created_by, end
