"""The process that a local stack's services are forked from. It loads what they have in common, and does no work."""

import importlib
import sys
from contextlib import suppress

from setproctitle import setproctitle

from thermrig.runtime.service import own_version
from thermrig_cli.main import main
from thermrig_stack.forks import fork_on_order

# Nothing here may start a thread, as polars does. Plugins are left out, so that a worker loads what is installed now.
_SHARED = (
    "thermrig_cli.commands.serve",
    "thermrig_acquisition.service",
    "thermrig_calculation.service",
    "thermrig_gateway.service",
    "thermrig_monitor.service",
    "thermrig_reporting.service",
    "thermrig_validation.service",
    "thermrig_validation.live.session",
    "thermrig.plugin",
)


def _serve(command: list[str]) -> int:
    """`ps` shows the command that would have started the service by itself."""
    setproctitle(" ".join(command))
    importlib.invalidate_caches()
    return main(command[command.index("serve") :])


if __name__ == "__main__":
    sys.argv[0] = "thermrig"
    for module in _SHARED:
        # The service that needs it fails with the same error, in its own log.
        with suppress(Exception):
            importlib.import_module(module)
    own_version()
    fork_on_order(_serve)
