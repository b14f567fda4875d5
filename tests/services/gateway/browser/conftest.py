import secrets
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.services.gateway.browser.console import Console
from tests.support.waiting import PATIENCE

_ONLY_LOOPBACK = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="module")
def browser(api):
    """For one module, since Playwright holds this thread's event loop. For that reason too, the stack starts first."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "The console's tests need Chromium: sudo apt-get install chromium"
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*_ONLY_LOOPBACK, "--disable-gpu"])


@pytest.fixture
def console_for(browser, api):
    """Call it with a role, for a new user's console. A script's error, or a breach of the policy, fails the test."""
    consoles = []

    def signed_in(role, **options):
        name = f"Test {role} {secrets.token_hex(4)}"
        api.post("/users", json={"name": name, "role": role}).raise_for_status()
        consoles.append(Console(browser, name, api.post(f"/users/{name}/link").json()["url"], **options))
        return consoles[-1]

    yield signed_in
    for console in consoles:
        console.page.context.close()
    assert [fault for console in consoles for fault in console.faults] == []


@pytest.fixture
def console(console_for):
    return console_for("engineer")
