"""How a gateway is set up."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from thermrig.bus.connection import Address
from thermrig_gateway.access.grants import Grant
from thermrig_gateway.access.roles import Caller

UPLOAD_LIMIT = 250_000_000
_CONSOLE = Path(__file__).with_name("console")


@dataclass(frozen=True, kw_only=True)
class GatewaySettings:
    """`lab` names the lab of the service's own connection, and `further_lab` finds any other that it may serve.

    `grant_of` finds a caller's right to read other labs.
    `url` is where users reach it, if not where it listens. `names` are further host names that it answers to.
    `examples` are plan files by name.
    """

    lab: str
    further_lab: Callable[[str], Address | None] | None = None
    grant_of: Callable[[Caller], Grant | None] | None = None
    host: str = "127.0.0.1"
    port: int = 0
    url: str | None = None
    names: tuple[str, ...] = ()
    certificate: Path | None = None
    key: Path | None = None
    upload_limit: int = UPLOAD_LIMIT
    examples: Mapping[str, Path] = field(default_factory=dict)
    console: Path = _CONSOLE
