"""Every kind of message, and a made-up one of each with all its fields filled in."""

import importlib
import pkgutil
from datetime import UTC, date, datetime

import numpy as np
from msgspec import inspect

from tests.support.processes import ROOT
from thermrig.messages.batch import Batch, Gap, Tag
from thermrig.messages.codec import FORMAT, Message

PLAIN = {
    inspect.AnyType: "anything",
    inspect.BoolType: True,
    inspect.BytesType: b"bytes",
    inspect.CustomType: np.array([1.5, 2.5]),
    inspect.DateTimeType: datetime(2026, 3, 2, 9, tzinfo=UTC),
    inspect.DateType: date(2026, 3, 2),
    inspect.FloatType: 1.5,
    inspect.IntType: 3,
    inspect.StrType: "text",
}
# Its fields must agree with each other.
BATCH = Batch(
    tags=(Tag(name="flow", unit="°C", on_change=True, expires=30),),
    times=np.array([1772442000.0, 1772442001.0]),
    values=np.array([80.5, 81.5]),
    counts=(2,),
    quality=b"\x00\x02",
    gaps=(Gap(start=1772442002.0, end=1772442009.0, tags=("flow",), reason="down"),),
    source="plc",
    clock_offset=12.0,
)


def product_modules():
    for module in pkgutil.walk_packages([str(ROOT / part) for part in ("shared", "services", "plugins")]):
        if not module.name.endswith("__main__"):
            yield importlib.import_module(module.name)


# A release's fixtures name each message as it was then called.
RENAMED = {
    "thermrig._Report": "thermrig.CollectorReport",
    "thermrig.Declaration": "thermrig.PluginDescription",
    "thermrig.Manifest": "thermrig.ArchiveManifest",
    "thermrig.Rehearsed": "thermrig.ScratchRun",
    "thermrig.Rig": "thermrig.KnownRig",
    "thermrig.Stretch": "thermrig.IndexedSpan",
    "thermrig_cli.Manifest": "thermrig_stack.BackupManifest",
    "thermrig_cli.Register": "thermrig_stack.LabList",
    "thermrig_cli.StackRecord": "thermrig_stack.StackRecord",
    "thermrig_cli.WorkerOrder": "thermrig_stack.WorkerOrder",
}


def message_kinds():
    """By package and class, so that a class may move between the modules of its package."""
    return {
        f"{kind.__module__.partition('.')[0]}.{name}": kind
        for module in product_modules()
        for name, kind in vars(module).items()
        if isinstance(kind, type) and issubclass(kind, Message) and kind.__module__ == module.__name__
    }


def sample(kind):
    return BATCH if kind is Batch else filled(inspect.type_info(kind))


def filled(kind):
    match kind:
        case inspect.Metadata():
            return filled(kind.type)
        case inspect.StructType():
            fields = {field.name: filled(field.type) for field in kind.fields}
            return kind.cls(**fields | ({"format": FORMAT} if "format" in fields else {}))
        case inspect.UnionType():
            return filled(next(each for each in kind.types if not isinstance(each, inspect.NoneType)))
        case inspect.LiteralType():
            return kind.values[-1]
        case inspect.DictType():
            return {filled(kind.key_type): filled(kind.value_type)}
        case inspect.TupleType():
            return tuple(map(filled, kind.item_types))
        case inspect.CollectionType():
            return (filled(kind.item_type),)
    return PLAIN[type(kind)]
