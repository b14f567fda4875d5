import time

from thermrig.bus.hub_copy import since_last_contact
from thermrig.errors import UnavailableError
from thermrig.messages.codec import Message
from thermrig.store.instances import Instance, calculation_service
from thermrig.store.lab import Lab
from thermrig.store.storage import Storage, StorageGauge
from thermrig.workflows.checking.readiness import damage_in, obstacles_in
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import print_json
from thermrig_cli.remote import http_url_of, with_lab
from thermrig_stack.backup_schedule import backup_warning
from thermrig_stack.data_folder import FIRST_LAB

_NOT_READY = 1
_LINK_DOWN_AFTER = 15.0
_OF_THE_FIRST_LAB = ("gateway", "sources")


class Status(Message, frozen=True, kw_only=True):
    """`obstacles` keep a test from going through, like the `missing` services. A `warning` does not."""

    ready: bool
    services: list[Instance] = []
    missing: list[str] = []
    http_url: str | None = None
    server: str | None = None
    problem: str | None = None
    storage: Storage | None = None
    obstacles: list[str] = []
    warning: str | None = None


def status(*, json: bool = False, wait: float = 0, where: Where = DEFAULT_LAB) -> int:
    """Say whether a test would go through, and if not, why. Exits 0 if the lab is ready, and 1 if not.

    Parameters
    ----------
    json
        Print JSON.
    wait
        Keep asking for up to this many seconds, until all is ready.
    """
    deadline = time.monotonic() + wait
    while not (found := _look(where)).ready and time.monotonic() < deadline:
        time.sleep(0.2)
    if json:
        print_json(found)
    else:
        _print(found)
    return 0 if found.ready else _NOT_READY


def _look(where: Where) -> Status:
    async def ask(lab: Lab) -> Status:
        alive, active = await lab.instances.alive(), await lab.plugins.active_versions()
        stages = ("acquisition", "validation", "reporting")
        expected = where.folder.record().services if where.folder else stages
        if where.folder and where.lab_name != FIRST_LAB:
            expected = tuple(name for name in expected if name not in _OF_THE_FIRST_LAB)
        wanted = {calculation_service(standard): version for standard, version in active.items()}
        serving = {each.name for each in alive if wanted.get(each.name, each.version) == each.version}
        missing = sorted({*expected, *wanted} - serving)
        if (silence := since_last_contact(await lab.client.jetstream().streams_info())) is not None:
            missing = ["the link to the remote lab"] if silence > _LINK_DOWN_AFTER else []
        obstacles = await (damage_in(lab, is_copy=True) if silence is not None else obstacles_in(lab, alive, active))
        http_url = http_url_of(where, alive) if silence is None else None
        return Status(
            storage=await StorageGauge(lab.client).read(),
            ready=not (missing or obstacles),
            obstacles=obstacles,
            warning=backup_warning(where.folder) if where.folder else None,
            services=alive,
            missing=missing,
            http_url=http_url,
            server=where.address().server,
        )

    try:
        return with_lab(where, ask)
    except UnavailableError as error:
        return Status(ready=False, problem=str(error))


def _print(found: Status) -> None:
    from thermrig_cli.output.storage import print_storage
    from thermrig_cli.output.terminal import plain, print_table

    if found.problem:
        print(found.problem)
        return
    rows = [(each.name, each.version, str(each.pid), each.metrics_url) for each in found.services]
    print_table(("Service", "Version", "Process", "Metrics"), rows)
    if found.storage:
        print_storage(found.storage)
    for line in filter(None, [found.warning, *found.obstacles]):
        print(plain(line).plain)
    if found.http_url:
        print(f"The console is at {found.http_url}. `thermrig users link` signs you in.")
    waiting = f": waiting for {', '.join(found.missing)}" if found.missing else ""
    print(f"Ready on {found.server}." if found.ready else f"Not ready{waiting}.")
