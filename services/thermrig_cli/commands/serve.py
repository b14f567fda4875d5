from dataclasses import dataclass
from functools import partial
from typing import Annotated

from cyclopts import App, Parameter

from thermrig.bus.lab import calculation_service
from thermrig.runtime.service import ServiceOptions, run_service
from thermrig_cli.remote import Where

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
    replicas: Annotated[int, Parameter(env_var="THERMRIG_REPLICAS")] = 1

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
def validation(*, serving: Serving = _DEFAULTS) -> None:
    """Turn readings into clean quantities."""
    from thermrig_validation.service import STAGE

    run_service(STAGE.name, STAGE.serve, serving.options())


@app.command
def calculation(standard: str, /, *, serving: Serving = _DEFAULTS) -> None:
    """Host the installed plugin of one standard."""
    from thermrig_calculation.installed import load_plugin
    from thermrig_calculation.service import serve

    plugin, options = load_plugin(standard), serving.options()
    run_service(calculation_service(standard), partial(serve, plugin), options, version=plugin.version)


@app.command
def reporting(*, serving: Serving = _DEFAULTS) -> None:
    """Render results as reports."""
    from thermrig_reporting.service import STAGE

    run_service(STAGE.name, STAGE.serve, serving.options())
