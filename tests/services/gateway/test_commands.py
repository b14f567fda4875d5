"""`users`, `tokens`, and the options of `serve gateway`."""

import io
import socket
import ssl
import subprocess

import httpx
import pytest

from tests.support.gateway import PASSWORD, problem
from tests.support.processes import THERMRIG, thermrig
from tests.support.waiting import PATIENCE, wait_until
from thermrig.errors import UnavailableError
from thermrig_stack import gateway
from thermrig_stack.network import PRIVATE, Network


def test_users_and_tokens_are_managed_from_the_terminal(stack, http_url, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"short\n{PASSWORD}\r\n{PASSWORD}\n"))
    add = ("users", "add", "Shift leader", "--role", "viewer")
    assert "12 to" in stack(*add).err
    assert [stack(*add).status, stack(*add).status] == [0, 2]
    assert stack("users", "role", "shift leader", "approver").out == "Shift leader is now approver.\n"
    with httpx.Client(base_url=f"{http_url}/api/v1", trust_env=False) as client:
        assert client.post("/session", json={"name": "Shift leader", "password": PASSWORD}).json()["role"] == "approver"
        assert stack("users", "sign-out", "Shift leader").status == 0
        problem(client.get("/me"), 401)

        token = {"authorization": f"Bearer {stack('tokens', 'add', 'Historian', '--role', 'viewer').out.strip()}"}
        assert client.get("/me", headers=token).json()["name"] == "Historian"
        assert "Historian" in stack("tokens", "list").out
        assert stack("tokens", "revoke", "Historian").status == 0
        problem(client.get("/me", headers=token), 401)
    assert 'Did you mean "Shift leader"?' in stack("users", "remove", "Shift lead").err
    assert stack("users", "remove", "Shift leader").status == 0
    assert "Shift leader" not in stack("users", "list").out


def test_beyond_loopback_it_has_tls_and_it_outlasts_the_bus(nats_server):
    own = gateway.stack_gateway(nats_server.folder, 0, Network(host="127.0.0.2"))
    trust = ssl.create_default_context(cafile=nats_server.folder.server_files / "authority.pem")
    process = subprocess.Popen([*THERMRIG, "serve", *own.arguments, *nats_server.flags], stderr=subprocess.DEVNULL)
    try:
        link = wait_until(lambda: thermrig("users", "link", *nats_server.flags).out.strip())
        assert link.startswith("https://127.0.0.2:")
        with httpx.Client(base_url=f"{own.url}/api/v1", verify=trust, trust_env=False, timeout=PATIENCE) as browser:
            assert "secure" in browser.get(link).headers["set-cookie"].lower().split("; ")
            nats_server.kill()
            wait_until(lambda: browser.get("/health").status_code == 503)
            problem(browser.get("/runs"), 503)
            nats_server.start()
            wait_until(lambda: browser.get("/runs").status_code == 200)
        process.terminate()
        assert process.wait(PATIENCE) == 0
    finally:
        process.kill()


def test_a_taken_port_is_an_error_only_if_it_was_asked_for(nats_server, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(gateway, "USUAL_HTTP_PORT", port)
        assert not gateway.stack_gateway(nats_server.folder, None, PRIVATE).url.endswith(f":{port}")
        with pytest.raises(UnavailableError, match="--http-port"):
            gateway.stack_gateway(nats_server.folder, port, PRIVATE)
    assert gateway.stack_gateway(nats_server.folder, None, PRIVATE).url == f"http://127.0.0.1:{port}"
