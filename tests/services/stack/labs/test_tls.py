import pytest
from msgspec.structs import replace

from tests.support.certificates import identity
from tests.support.labs import command, issued, labs, opened, provided
from tests.support.server import NatsServer
from thermrig.bus.credentials import read_credentials
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import to_json
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.network import Network
from thermrig_stack.server import server_command
from thermrig_stack.supervisor import local_server

HOST = "127.0.0.2"


async def test_with_a_host_tls_is_on_and_the_credentials_alone_reach_it(tmp_path, caplog):
    with NatsServer(tmp_path, Network(host=HOST)) as server:
        await labs(server, "add", "north")
        file = await issued(server, "north", "--user", "Test engineer")
    # The authority stays, so credentials outlast the new certificate of each start.
    with server:
        async with provided(file):
            assert (await command("runs", "list", "--json", "--credentials", file)).json == []
        assert caplog.messages == []
        credentials = read_credentials(file)
        assert credentials.server == f"tls://{HOST}:{server.port}"
        assert "PRIVATE" not in file.read_text()

        file.write_bytes(to_json(replace(credentials, authority=identity(tmp_path, "other").certificate.read_text())))
        refused = await command("runs", "list", "--credentials", file)
        assert (refused.status, "certificate verify failed" in refused.err) == (2, True)


async def test_credentials_for_tls_are_not_given_to_a_server_without_it(nats_server, tmp_path):
    file, authority = nats_server.folder.credentials_file, identity(tmp_path, "any").certificate.read_text()
    file.write_bytes(to_json(replace(read_credentials(file), authority=authority)))
    with pytest.raises(UnavailableError, match="secure connection"):
        async with opened(file):
            pass


async def test_a_given_certificate_is_used(tmp_path):
    certificate, key, _ = identity(tmp_path, "given")
    with NatsServer(tmp_path / "data", Network(host=HOST, certificate=certificate, key=key)) as server:
        assert read_credentials(server.folder.credentials_file).authority == certificate.read_text()
        async with provided(server.folder.credentials_file) as lab:
            assert await lab.runs.all() == []


async def test_a_certificate_that_clients_would_refuse_stops_the_start(tmp_path):
    (certificate, key, _), (other, *_) = identity(tmp_path, "given"), identity(tmp_path, "other")
    network = Network(host=HOST, certificate=certificate, key=key, authority=other)
    with pytest.raises(InputError, match="clients would refuse it"):
        async with local_server(DataFolder(tmp_path / "data"), 0, network):
            pass


def test_a_key_of_another_certificate_is_refused(tmp_path):
    network = Network(host=HOST, certificate=identity(tmp_path, "one").certificate, key=identity(tmp_path, "two").key)
    with pytest.raises(InputError, match="cannot be used together"):
        server_command(DataFolder(tmp_path), 4222, network)


def test_on_every_address_the_services_stay_on_loopback_and_others_get_the_machines_name(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "bench")
    network = Network(host="0.0.0.0")
    assert (network.own_url(1), network.public_url(1)) == ("tls://127.0.0.1:1", "tls://bench:1")
