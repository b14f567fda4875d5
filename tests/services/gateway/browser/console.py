"""The console in a browser, handled by the words that a user sees."""

import re
import tomllib
from pathlib import Path

from playwright.sync_api import expect

from tests.support.processes import ROOT
from tests.support.waiting import PATIENCE

_AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
_AXE_FINDINGS = """async () => (await axe.run({ resultTypes: ["violations"] })).violations.flatMap(
    (each) => each.nodes.map((node) => `${each.id}: ${node.html.slice(0, 200)}: ${node.failureSummary}`))"""
# A click, a dropped or chosen file, a paste, a choice from a list, and all that is typed into one box count one each.
_COUNTING = """() => {
    window.actions = [];
    const count = (event) => actions.push(`${event.type} ${(event.target.labels?.[0] ?? event.target).textContent}`);
    let box;
    addEventListener("input", (event) => {
        if (event.target !== box && !event.target.matches("[type=radio], [type=checkbox]")) count(event);
        box = event.target;
    }, true);
    for (const type of ["mousedown", "drop", "paste"]) addEventListener(type, count, true);
}"""


class Console:
    def __init__(self, browser, user, link, **options):
        self.user, self.faults = user, []
        self.page = browser.new_context(timezone_id="Europe/London", **options).new_page()
        self.page.set_default_timeout(PATIENCE * 1000)
        self.page.on("pageerror", lambda error: self.faults.append(error.stack))
        self.page.on("console", lambda said: "Content Security Policy" in said.text and self.faults.append(said.text))
        self.page.goto(link)
        expect(self.heading("Runs")).to_be_visible()
        self.main, self.dialog = self.page.get_by_role("main"), self.page.get_by_role("dialog")

    def go(self, route):
        self.page.goto(f"{self.page.url.partition('#')[0]}#/{route}")

    def heading(self, words):
        return self.page.get_by_role("heading", name=words, exact=True)

    def button(self, words):
        return self.page.get_by_role("button", name=words, exact=True)

    def link(self, words):
        return self.page.get_by_role("link", name=words, exact=True)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def row(self, words):
        return self.page.get_by_role("row").filter(has_text=words)

    def fill(self, entries):
        for label, text in entries.items():
            self.field(label).fill(text)

    def step(self, label):
        link = self.page.get_by_role("navigation", name="Steps").get_by_role("link", name=label)
        link.click()
        expect(link).to_have_attribute("aria-current", "step")

    def choose_standard(self, words):
        self.link("New test").first.click()
        self.page.get_by_role("radio", name=words).check()

    def fault_at(self, label):
        expect(self.field(label)).to_have_attribute("aria-invalid", "true")
        return self.page.locator(f"#{self.field(label).get_attribute('aria-errormessage')}")

    def downloaded(self, control):
        with self.page.expect_download() as download:
            control.click()
        return Path(download.value.path()).read_bytes()

    def plan(self):
        return tomllib.loads(self.downloaded(self.button("Download the plan")).decode())

    def expect_accessible(self):
        """All of axe-core's default rules, on the page as it now stands."""
        assert _AXE.exists(), "The console's tests need axe-core: npm ci"
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(_AXE.read_text(encoding="utf-8"))
        findings = self.page.evaluate(_AXE_FINDINGS)
        assert not findings, "\n".join(findings)

    def count_actions(self):
        """From now on, the page itself lists what the user does, in `actions`."""
        self.page.evaluate(_COUNTING)

    @property
    def actions(self):
        return self.page.evaluate("actions")

    def drop(self, name, content, on="Drop the log here"):
        script = "([name, bytes]) => { const held = new DataTransfer(); held.items.add(new File([new Uint8Array(bytes)], name)); return held; }"  # noqa: E501
        held = self.page.evaluate_handle(script, [name, list(content)])
        self.page.get_by_text(on).dispatch_event("drop", {"dataTransfer": held})

    def run_id(self):
        """Of the run that is shown, or is about to be."""
        self.page.wait_for_url(re.compile("#/runs/."))
        return self.page.url.partition("#/runs/")[2].partition("/")[0]


def as_file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def _changed(file, changes):
    text = file.read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text


def submitted(api, plan, changes=(), changes_of_log=()):
    """The id of a finished run of a plan file with its log.csv, after each text is replaced by another."""
    text, readings = _changed(plan, changes), _changed(plan.with_name("log.csv"), changes_of_log)
    log = api.post("/uploads", params={"name": "log.csv"}, content=readings.encode()).json()
    run = api.post("/runs", json={"toml": text, "files": {"log.csv": log["sha256"]}}).json()
    assert api.get(f"/runs/{run['run_id']}", params={"wait": 60}).json()["ended"]
    return run["run_id"]
