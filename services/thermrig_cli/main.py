"""The `thermrig` command."""

import atexit
import gc
import io
import os
import sys
from contextlib import suppress
from importlib.metadata import version

from cyclopts import App, CycloptsError, Parameter

from thermrig.errors import InputError, UnavailableError
from thermrig_cli.output.outcome import NO_VERDICT

_COMMANDS = {
    "evaluate": ("evaluate:evaluate", "Evaluate a test in this process, with no server."),
    "explain": ("explain:explain", "Show how a figure was calculated, down to the readings."),
    "inspect": ("inspect:inspect", "Show what the reader sees in a log."),
    "new": ("new:new", "Print a commented plan to start from."),
    "periods": ("periods:periods", "Propose a plan's periods from its log, as TOML to paste."),
    "sheet": ("sheet:sheet", "Write a blank sheet for a plan's readings, to print or to type into."),
    "rate": ("rate:rate", "Rate a tested unit at a new duty, from its result alone."),
    "demo": ("demo:demo", "Send the examples through the services, and write their reports."),
    "simulate": ("simulate:simulate", "Serve a simulated boiler or cooling tower over OPC UA, Modbus or MQTT."),
    "up": ("up:up", "Start the NATS server and every service."),
    "status": ("status:status", "Say whether a test would go through."),
    "submit": ("submit:submit", "Evaluate a test through the services, and keep the run."),
    "watch": ("live:watch", "Start a test on live readings, and show how it stands."),
    "live": ("live:app", "List, follow and end live tests."),
    "runs": ("runs:app", "List, show, compare, export and import stored runs."),
    "review": ("review:app", "Send runs for review, see what needs judgement, and return them."),
    "reports": ("reports:app", "Issue, amend, list and fetch reports."),
    "numbering": ("numbering:app", "Set and show how the lab numbers its reports."),
    "signing": ("signing:app", "Show and replace the key that signs the lab's reports and archives."),
    "verify": ("verify:verify", "Say who signed a report or an archive, and whether it has changed."),
    "selfcheck": ("selfcheck:selfcheck", "Run every plugin's reference cases, and write a validation record."),
    "sources": ("sources:app", "Check and browse live sources, fetch their history, and see how they stand."),
    "readings": ("readings:app", "List the rigs, and export and pack their readings."),
    "retention": ("retention:app", "Set how long a lab keeps the readings that no test used."),
    "rigs": ("rigs:app", "Save a rig's set-up, so that the next plan needs only what differs."),
    "instruments": ("instruments:app", "Keep the register of instruments and their calibrations."),
    "letterhead": ("letterhead:app", "Set and show the lab's name, address and logo for its reports."),
    "plugins": ("plugins:app", "Run versions of a standard side by side, and swap them."),
    "labs": ("labs:app", "Add labs, and issue and revoke their credentials."),
    "overview": ("overview:app", "List several labs' runs, reports and due calibrations, and say who may see them."),
    "users": ("users:app", "Add and remove the console's users, and get a link that signs one in."),
    "tokens": ("tokens:app", "Add and revoke tokens for the HTTP API."),
    "backup": ("backup:backup", "Write a lab's readings, runs and reports to one file."),
    "restore": ("backup:restore", "Restore a backup into an empty lab."),
    "backups": ("backups:app", "Have the whole installation backed up regularly."),
    "check": ("check:check", "Find damage in a lab or a backup, and repair a lab."),
    "unit": ("unit:unit", "Write a systemd unit that runs `thermrig up`."),
    "serve": ("serve:app", "Run one service, as a container does."),
}
# As a shell reports SIGINT and SIGPIPE.
_INTERRUPTED = 130
_READER_GONE = 141


def build_app() -> App:
    app = App(
        name="thermrig",
        help="From a rig's readings to a verdict and a report, under a published thermal test standard.",
        version=lambda: version("thermrig"),
        default_parameter=Parameter(negative=()),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for name, (target, summary) in _COMMANDS.items():
        app.command(f"thermrig_cli.commands.{target}", name=name, help=summary)
    return app


def main(arguments: list[str] | None = None) -> int:
    if arguments is None:
        # A command's life is mostly imports, which leave no garbage: looking for it took a sixth of the time.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a redirected plan or result in a code page that lacks most symbols.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        status = _run(arguments)
    except BrokenPipeError:
        status = _READER_GONE
    except SystemExit as leaving:
        # rich meets a closed pipe by exiting with 1, which is the verdict "fail".
        if not isinstance(leaving.__context__, BrokenPipeError):
            raise
        status = _READER_GONE
    return status if _flush_output() else _READER_GONE


def _run(arguments: list[str] | None) -> int:
    try:
        return int(build_app()(arguments, exit_on_error=False) or 0)
    except CycloptsError:
        return NO_VERDICT
    except (InputError, UnavailableError) as error:
        print(error, file=sys.stderr)
        return NO_VERDICT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        raise
    except Exception:
        # Python's own status for a crash is 1, which a script would take for the verdict "fail".
        sys.excepthook(*sys.exc_info())
        return NO_VERDICT


def _flush_output() -> bool:
    """False if a reader has gone. What was left for it is dropped, or Python would complain of that as it exits."""
    delivered = True
    for stream in filter(None, (sys.stdout, sys.stderr)):
        # Python itself reports any other fault, such as a full disk, when it tries again.
        with suppress(OSError):
            try:
                stream.flush()
            except BrokenPipeError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
                delivered = False
    return delivered
