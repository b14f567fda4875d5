"""No connection is made here: the rule is a function of the addresses and the credentials."""

from urllib.parse import urlparse

import pytest
from nats.aio.client import Server

from thermrig.bus.credentials import Credentials, connection_options
from thermrig.errors import InputError

LOGIN = Credentials(user="local", password="secret")


@pytest.mark.parametrize(
    "servers", ["nats://hub.test:4222", "hub.test", "ws://hub.test", "127.0.0.1,hub.test", "127.0.0.1.test", "[::2]:1"]
)
def test_a_password_is_not_sent_in_clear_off_loopback(servers):
    with pytest.raises(InputError, match="not sent in clear"):
        connection_options(servers.split(","), LOGIN)


def test_nor_is_one_in_the_address():
    with pytest.raises(InputError, match="not sent in clear") as refused:
        connection_options(["nats://local:secret@hub.test"], None)
    assert "secret" not in str(refused.value) + repr(LOGIN)


@pytest.mark.parametrize("server", ["nats://127.0.0.1:4222", "127.0.0.2", "localhost:4222", "nats://[::1]:4222"])
def test_loopback_needs_no_tls(server):
    assert "tls" not in connection_options([server], LOGIN)


def test_under_tls_the_servers_certificate_and_name_are_checked():
    assert connection_options(["tls://hub.test"], LOGIN)["tls"].check_hostname


def test_a_clusters_other_nodes_get_no_password_in_clear_either():
    choose = connection_options(["127.0.0.1"], LOGIN)["reconnect_to_server_handler"]
    known = [Server(urlparse("nats://hub.test:4222")), Server(urlparse("nats://127.0.0.1:4222"))]
    assert {choose(known, {})[0].uri.hostname for _ in range(50)} == {"127.0.0.1"}


@pytest.mark.parametrize("server", ["", "nats://", "nats://host:port", "nats://[::1"])
def test_what_is_no_address_is_refused(server):
    with pytest.raises(InputError, match="not a URL"):
        connection_options([server], LOGIN)
