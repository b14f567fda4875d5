import secrets

import httpx
import pytest

from tests.support.waiting import PATIENCE


@pytest.fixture(scope="session")
def http_url(stack):
    return stack("status", "--json").json["http_url"]


@pytest.fixture(scope="session")
def api(stack, http_url):
    """A client of the shared stack's API, with an admin's token."""
    token = stack("tokens", "add", f"Tests {secrets.token_hex(4)}", "--role", "admin", "--json").json["secret"]
    headers = {"Authorization": f"Bearer {token}"}
    with httpx.Client(base_url=f"{http_url}/api/v1", headers=headers, timeout=PATIENCE, trust_env=False) as client:
        yield client


@pytest.fixture
def sign_in_link(stack):
    """Call it for a link that signs a new user of the shared stack in."""

    def link(role="admin"):
        name = f"Test {role} {secrets.token_hex(4)}"
        assert stack("users", "add", name, "--role", role, "--no-password").status == 0
        return stack("users", "link", name, "--json").json["url"]

    return link
