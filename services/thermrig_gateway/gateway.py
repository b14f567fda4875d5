"""All that a running gateway holds between requests."""

from dataclasses import dataclass, field

from thermrig.runtime.service import Runtime
from thermrig_gateway.access.throttle import Throttle
from thermrig_gateway.labs import Labs
from thermrig_gateway.settings import GatewaySettings


@dataclass(frozen=True)
class Gateway:
    settings: GatewaySettings
    url: str
    runtime: Runtime
    labs: Labs
    failures_by_name: Throttle = field(default_factory=lambda: Throttle(free=5))
    failures_by_address: Throttle = field(default_factory=lambda: Throttle(free=30))
