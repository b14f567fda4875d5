"""Every kind of message can be read. From Python 3.14, a field that has the name of its own type cannot."""

import importlib
import pkgutil

import msgspec

import thermrig
from thermrig.messages.codec import Record


def kinds_of(base):
    for kind in base.__subclasses__():
        yield kind
        yield from kinds_of(kind)


def test_the_type_of_every_field_of_every_record_is_a_type():
    for module in pkgutil.walk_packages(thermrig.__path__, "thermrig."):
        importlib.import_module(module.name)
    kinds = [kind for kind in kinds_of(Record) if kind.__module__.startswith("thermrig.")]
    fields = [(kind.__name__, field.name, field.type) for kind in kinds for field in msgspec.structs.fields(kind)]
    assert len(kinds) > 50
    assert [each for each in fields if "member " in repr(each[2])] == []
