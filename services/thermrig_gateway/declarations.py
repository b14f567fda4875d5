"""The declaration that a request names."""

from thermrig.bus.lab import Lab
from thermrig.declaration import Declaration
from thermrig.errors import suggest
from thermrig_gateway.web.problems import not_found


async def declaration_of(lab: Lab, standard: str, version: str | None = None) -> Declaration:
    active = await lab.plugins.active_versions()
    offered = {(each.standard, each.version): each for each in await lab.plugins.declarations()}
    if declaration := offered.get((standard, version or active.get(standard, ""))):
        return declaration
    if version:
        raise not_found(f"No worker has offered version {version} of {standard}.")
    raise not_found(f'No standard "{standard}" is active. {suggest(standard, active)}')
