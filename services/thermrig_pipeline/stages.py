"""The stages in one process, with no server."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from thermrig.errors import InputError
from thermrig.messages.dataset import Dataset
from thermrig.messages.result import Result
from thermrig.plan.parse import PlanText, parse_plan
from thermrig_pipeline.frames import FRAME_NAME, frame_as_log
from thermrig_pipeline.plan_files import read_file, read_named_files, read_plan

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

    from thermrig.plugin import Plugin

ReadingsArgument: TypeAlias = "str | PathLike[str] | pl.DataFrame | pd.DataFrame | None"


def evaluate(plan: str | PathLike[str], readings: ReadingsArgument = None) -> Result:
    """Evaluate the test that the `plan` file describes.

    `readings` replaces the plan's log: a path, or a polars or pandas frame with a time column (or a time index) and
    columns named as in a log. Raises `InputError` if the plan or the readings cannot be used.
    """
    return run_stages(*load(Path(plan), readings))


def load(path: Path, readings: ReadingsArgument = None, rig: Path | None = None) -> tuple[PlanText, dict[str, bytes]]:
    given = replacement_log(readings)
    plan = read_plan(path, next(iter(given), None), rig)
    description = _plugin_for(plan).description
    # Fetching a large log takes about as long as loading the reader, so both go on at once.
    with ThreadPoolExecutor(max_workers=1) as pool:
        files = pool.submit(read_named_files, plan, path.parent, description, given)
        import_module("thermrig_acquisition.acquire")
    return plan, files.result()


def run_stages(plan: PlanText, files: Mapping[str, bytes]) -> Result:
    return dataset_and_result(plan, files)[1]


def dataset_and_result(plan: PlanText, files: Mapping[str, bytes]) -> tuple[Dataset, Result]:
    from thermrig_calculation.calculate import calculate

    dataset, plugin = dataset_and_plugin(plan, files)
    return dataset, calculate(dataset, plugin)


def dataset_and_plugin(plan: PlanText, files: Mapping[str, bytes]) -> tuple[Dataset, "Plugin[Any, Any]"]:
    # Imported here, so that commands that only talk to the bus start without them.
    from thermrig_acquisition.acquire import acquire
    from thermrig_acquisition.summarise import log_span
    from thermrig_validation.validate import validate

    plugin = _plugin_for(plan)
    parsed = parse_plan(plan, plugin.description, lambda: log_span(plan, files))
    if parsed.readings.rig is not None:
        cause = "a rig's readings are on the bus. Use `thermrig submit`, or export them and give --readings."
        raise InputError(cause, "[readings] rig", plan.name)
    return validate(acquire(parsed, files), plugin.description), plugin


def _plugin_for(plan: PlanText) -> "Plugin[Any, Any]":
    from thermrig_calculation.installed import installed_standards, load_plugin

    # Listing the plugins reads every installed package, so it is left for the message that names them.
    with suppress(InputError):
        if isinstance(standard := plan.document().get("standard"), str):
            return load_plugin(standard)
    return load_plugin(plan.standard(installed_standards()))


def replacement_log(readings: ReadingsArgument) -> dict[str, bytes]:
    """The log that takes the place of the plan's own, by name; empty if there is none."""
    if readings is None:
        return {}
    if isinstance(readings, str | PathLike):
        return {Path(readings).name: read_file(Path(readings))}
    return {FRAME_NAME: frame_as_log(readings)}
