"""The process that a local stack's services are forked from. It loads what they have in common, and does no work."""

import importlib
import sys
from contextlib import suppress

from setproctitle import setproctitle

from thermrig.runtime.service import own_version
from thermrig_calculation.installed import installed_standards
from thermrig_cli.main import build_app, main
from thermrig_stack.forks import fork_on_order

# Nothing here may start a thread, as polars does. Plugins are left out, so that a worker loads what is installed now.
# So is the gateway: a stack has only one, so nothing would be shared.
_SHARED = (
    "encodings.idna",
    "numpy.ma",
    "thermrig_acquisition.service",
    "thermrig_acquisition.sources.config",
    "thermrig_acquisition.sources.spool",
    "thermrig_calculation.service",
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
    # What these load and cache on their first call is then shared too.
    own_version()
    installed_standards()
    build_app().parse_args(["serve", "live"])
    fork_on_order(_serve)
