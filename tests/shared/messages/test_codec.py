import msgspec
import pytest

from tests.support import kettle
from thermrig.messages.codec import NewerFormatError, UnreadableMessageError, decode, encode, from_json, to_json
from thermrig.messages.dataset import Dataset
from thermrig.messages.result import Result


def test_arrays_come_back_exactly():
    copy = decode(encode(kettle.dataset(kettle.plan())), Dataset)
    assert copy.channels["temperature"].series.values.tolist() == [80, 82, 84, 86, 88]


def test_a_result_comes_back_from_its_json():
    result = kettle.result(kettle.plan())
    assert from_json(to_json(result), Result) == result


def test_unknown_fields_are_ignored():
    result = kettle.result(kettle.plan())
    assert decode(msgspec.msgpack.encode(msgspec.to_builtins(result) | {"added_later": 1}), Result) == result


def test_a_newer_format_is_refused():
    with pytest.raises(NewerFormatError, match="Upgrade thermrig"):
        decode(msgspec.msgpack.encode({"format": 99}), Result)


@pytest.mark.parametrize("data", [b"", b"\xc1", b"text", msgspec.msgpack.encode({"format": 1})])
def test_other_bytes_are_refused(data):
    with pytest.raises(UnreadableMessageError):
        decode(data, Result)
