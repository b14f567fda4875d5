"""The public surface of docs/reference/compatibility.md, as one line for each thing that a program can rely on."""

import importlib
import inspect
import re
from pathlib import Path

from msgspec.structs import replace

from tests.compatibility.messages import product_modules
from thermrig.messages.result import Result
from thermrig.plan.parse import plan_schema
from thermrig.plan.schema import schema_of
from thermrig_calculation.installed import installed_standards, load_plugin
from thermrig_cli.main import build_app
from thermrig_gateway.app import routed_app

METRIC = re.compile(r'(?:(?:Counter|Gauge|Histogram|Family)\(\s*"thermrig_|\bgauge\(\s*")(\w+)"')
PYTHON = {
    "thermrig": None,
    "thermrig.result": None,
    "thermrig_pipeline.contract": ["PluginContract"],
    "thermrig_cli": None,
    "thermrig_cli.contract": ["PluginContract"],
    "thermrig.client": ["RigClient", "AsyncRigClient", "Tag"],
    "thermrig.plugin": None,
    "thermrig.engineering.fits": None,
    "thermrig.engineering.moist_air": None,
    "thermrig.engineering.uncertainty": None,
    "thermrig.engineering.water": None,
    "thermrig_acquisition.sources.interface": None,
    "thermrig_acquisition.sources.feed": ["Feed"],
}


def surface():
    results = keys(schema_of(Result), "result ")
    return {*commands(build_app(), "thermrig"), *plans(), *results, *routes(), *metrics(), *python()}


def commands(app, words):
    yield f"command {words}"
    if app.default_command:
        for argument in app.assemble_argument_collection():
            yield from (f"command {words} {name}" for name in argument.names if name.startswith("--"))
    for name in app:
        if not name.startswith("-"):
            yield from commands(app[name], f"{words} {name}")


def plans():
    common = None
    for standard in installed_standards():
        description = load_plugin(standard).description
        yield from (f"quantity {standard} {each.name} [{each.unit}]" for each in description.quantities)
        common = common or set(keys(plan_schema(without_own_keys(description)), ""))
        yield from (f"plan {standard} {key}" for key in set(keys(plan_schema(description), "")) - common)
    yield from (f"plan {key}" for key in common)


def without_own_keys(description):
    nothing = {"properties": {}}
    return replace(description, settings_schema=nothing, period_schema=nothing)


def keys(schema, path):
    for inner in (*schema.get("anyOf", ()), schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from keys(inner, path)
    for name, key in schema.get("properties", {}).items():
        units = [each["unit"] for each in (key, *key.get("anyOf", ())) if each.get("unit")]
        yield f"{path}{name} [{units[0]}]" if units else f"{path}{name}"
        yield from keys(key, f"{path}{name}.")


def routes():
    for route in routed_app().routes:
        if route.path.startswith("/api/"):
            yield from (f"route {method} {route.path_format}" for method in route.methods - {"OPTIONS"})


def metrics():
    """From the source, since some exist only while their service runs."""
    for module in product_modules():
        source = Path(module.__file__).read_text(encoding="utf-8")
        yield from (f"metric thermrig_{name}" for name in METRIC.findall(source))


def python():
    for module_name, names in PYTHON.items():
        module = importlib.import_module(module_name)
        own = [name for name, each in vars(module).items() if getattr(each, "__module__", None) == module_name]
        for name in names or getattr(module, "__all__", own):
            yield from members(f"python {module_name}.{name}", getattr(module, name))


def members(path, thing):
    if path.rpartition(".")[2].startswith("_"):
        return
    yield path
    if inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception)):
        parameters = inspect.signature(thing).parameters
        yield from (f"{path}({name})" for name in parameters if name != "self" and not name.startswith("_"))
    if inspect.isclass(thing):
        for name, member in vars(thing).items():
            if inspect.isfunction(member) or isinstance(member, property):
                yield from members(f"{path}.{name}", member)
