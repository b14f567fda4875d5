import sys

import pytest

from tests.support.collecting import sources_file
from tests.support.processes import thermrig
from thermrig.errors import InputError
from thermrig_acquisition.sources.config import read_config

HOST = 'host = "127.0.0.1"'
URL = 'url = "opc.tcp://127.0.0.1:1"'


@pytest.mark.parametrize(
    ("kind", "settings", "tags", "message"),
    [
        ("modbsu", "", "", '[sources.plant] kind: there is no kind of source called "modbsu". Did you mean "modbus"?'),
        ("modbus", 'hots = "x"', "", '[sources.plant] hots: unknown key. Did you mean "host"?'),
        ("modbus", "", "", "[sources.plant]: give exactly one of host, serial."),
        ("modbus", HOST, "t = { register = 40001 }", "[sources.plant.tags] t type: this key is missing"),
        ("modbus", HOST, 't = { register = 7, type = "int16" }', "For an address, say holding = 7."),
        ("modbus", HOST, 't = "40001"', "[sources.plant.tags] t: needs a table of keys"),
        ("mqtt", HOST, 't = { topic = "a/#/b" }', "is not an MQTT topic"),
        ("mqtt", HOST, '" t" = { topic = "a" }', "cannot name a tag"),
        ("mqtt", f'{HOST}\npassword = "hunter2"', "", 'password: unknown key. Did you mean "password_env"?'),
        ("opcua", 'url = "opc.tcp://me:hunter2@127.0.0.1"', "", "with no user or password in it"),
        ("opcua", f'{URL}\nuser = "me"', "", "needs certificate, private_key and server_certificate"),
        ("opcua", URL, 't = { node = "TT102" }', '[sources.plant.tags] t: "TT102" is not a node'),
        ("file", 'path = "x"\ntimezone = "Mars"', "", '[sources.plant]: "Mars" is not a time zone'),
    ],
)
def test_a_mistake_names_its_place_and_never_a_password(tmp_path, kind, settings, tags, message):
    with pytest.raises(InputError) as refusal:
        read_config(sources_file(tmp_path, kind, settings, tags))
    assert str(refusal.value).startswith("sources.toml: ")
    assert message in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


def test_two_sources_cannot_feed_one_tag(tmp_path):
    texts = [sources_file(tmp_path, "file", 'path = "x"', "t = {}", name).read_text() for name in "ab"]
    (tmp_path / "sources.toml").write_text("\n".join(texts))
    assert "a already gives this rig a tag" in thermrig("up", "--sources", tmp_path / "sources.toml", "--port", 0).err


def test_a_missing_library_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "thermrig_acquisition.sources.kinds.modbus", raising=False)
    monkeypatch.setitem(sys.modules, "pymodbus", None)
    refused = thermrig("sources", "check", sources_file(tmp_path, "modbus", HOST))
    assert (refused.status, refused.err.endswith("constraints.txt --editable '.[modbus]'\n")) == (2, True)
