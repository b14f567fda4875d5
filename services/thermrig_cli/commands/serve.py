import gc
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from cyclopts import App, Parameter
from cyclopts.types import ExistingDirectory

from thermrig.bus.layout import REPLICAS
from thermrig.runtime.service import ServiceOptions, run_service
from thermrig.store.instances import calculation_service
from thermrig_cli.options.http import USUAL_HTTP, HttpOptions
from thermrig_cli.options.signing_keys import SigningKeys
from thermrig_cli.options.where import Where
from thermrig_stack.child import RETIRED
from thermrig_stack.gateway import GATEWAY

app = App(name="serve", help="Run one service, as a container does.")


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Serving(Where):
    """
    Parameters
    ----------
    metrics_host
        The address that serves /metrics and /healthz.
    metrics_port
        Their port; 0 takes a free one.
    replicas
        How many copies of each stream a NATS cluster keeps, for streams that do not exist yet.
    """

    metrics_host: Annotated[str, Parameter(env_var="THERMRIG_METRICS_HOST")] = "127.0.0.1"
    metrics_port: Annotated[int, Parameter(env_var="THERMRIG_METRICS_PORT")] = 0
    replicas: Annotated[int, Parameter(env_var="THERMRIG_REPLICAS")] = REPLICAS

    def options(self) -> ServiceOptions:
        return ServiceOptions(
            address=self.address(),
            metrics_host=self.metrics_host,
            metrics_port=self.metrics_port,
            replicas=self.replicas,
        )


_DEFAULTS = Serving()


@app.command
def acquisition(*, serving: Serving = _DEFAULTS) -> None:
    """Read the files or the rig of submitted runs."""
    from thermrig_acquisition.service import STAGE, serve

    run_service(STAGE.name, serve, serving.options())


@app.command
def sources(
    file: Path,
    /,
    *,
    spool: Path | None = None,
    standby: bool = False,
    optional: bool = False,
    serving: Serving = _DEFAULTS,
) -> None:
    """Collect live readings from the sources that a file names.

    Parameters
    ----------
    file
        The sources, a TOML file.
    spool
        The folder where readings wait for the bus. By default it is beside the file.
    standby
        Read a source only while the other collector that has it does not.
    optional
        Start even if the file is not there yet. Sources can then be added in the console.
    """
    from thermrig_acquisition.sources.collector import Collector
    from thermrig_acquisition.sources.config import read_config
    from thermrig_acquisition.sources.service import NAME, collecting, serve

    options = serving.options()
    collector = Collector(read_config(file, optional=optional), spool or file.with_suffix(".spool"), standby=standby)
    run_service(NAME, partial(serve, collector), options, meanwhile=collecting(collector))


@app.command
def validation(*, serving: Serving = _DEFAULTS) -> None:
    """Turn readings into clean quantities."""
    from thermrig_validation.service import STAGE, serve

    run_service(STAGE.name, serve, serving.options())


@app.command
def live(*, serving: Serving = _DEFAULTS) -> None:
    """Follow live tests."""
    from thermrig_validation.live.service import serve

    # With a thousand tests, Python's usual searches for garbage would hold up every reading for tenths of a second.
    gc.set_threshold(50_000)
    run_service("live", serve, serving.options())


@app.command
def calculation(
    standard: str,
    /,
    *,
    time_limit: Annotated[float, Parameter(env_var="THERMRIG_PLUGIN_TIME_LIMIT")] = 60,
    serving: Serving = _DEFAULTS,
) -> int:
    """Host the installed plugin of one standard. Exits 4 when its version is retired.

    Parameters
    ----------
    time_limit
        The seconds that the plugin may take for one run.
    """
    from thermrig_calculation.installed import load_plugin, reference_cases
    from thermrig_calculation.service import Worker

    worker = Worker(load_plugin(standard), reference_cases(standard), time_limit)
    run_service(calculation_service(standard), worker.serve, serving.options(), version=worker.plugin.version)
    return RETIRED if worker.retired else 0


@app.command
def reporting(*, signing_keys: SigningKeys = None, serving: Serving = _DEFAULTS) -> None:
    """Render results as reports, and issue and sign them."""
    from thermrig_reporting.service import serve

    if signing_keys is None and serving.folder:
        signing_keys = serving.folder.signing_keys_of(serving.lab_name)
    run_service("reporting", partial(serve, signing_keys=signing_keys), serving.options())


@app.command
def gateway(*, http: HttpOptions = USUAL_HTTP, serving: Serving = _DEFAULTS) -> None:
    """Serve the web console and the HTTP API."""
    from thermrig_gateway.service import serve

    options = serving.options()
    run_service(GATEWAY, partial(serve, http.settings(options.address)), options)


@app.command
def monitor(
    *,
    targets: Path | None = None,
    disk: ExistingDirectory | None = None,
    tally: Path | None = None,
    serving: Serving = _DEFAULTS,
) -> None:
    """Keep the tally of the lab's records, and export its queues, storage and workers as metrics.

    Parameters
    ----------
    targets
        A folder in which to list the lab's services for Prometheus.
    disk
        A folder on the disk of the server's store, whose free space is exported.
    tally
        A file for a copy of the tally, with which even the loss of the whole store is noticed.
    """
    from thermrig_monitor.service import serve

    run_service("monitor", partial(serve, targets=targets, disk=disk, tally=tally), serving.options())
