"""The description that a request names."""

from thermrig.errors import suggest
from thermrig.messages.plugin_description import PluginDescription
from thermrig.store.lab import Lab
from thermrig_gateway.web.problems import not_found


async def description_of(lab: Lab, standard: str, version: str | None = None) -> PluginDescription:
    active = await lab.plugins.active_versions()
    offered = {(each.standard, each.version): each for each in await lab.plugins.descriptions()}
    if description := offered.get((standard, version or active.get(standard, ""))):
        return description
    if version:
        raise not_found(f"No worker has offered version {version} of {standard}.")
    raise not_found(f'No standard "{standard}" is active. {suggest(standard, active)}')
