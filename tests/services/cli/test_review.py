"""The commands for review, numbering, amending and finding runs."""

import asyncio
import os
import pty
import subprocess

import pytest

from tests.support import kettle
from tests.support.labs import command
from tests.support.processes import THERMRIG
from tests.support.stored_runs import MANAGER, reporting, stored_run
from tests.support.waiting import PATIENCE

OTHER_TEST = (kettle.plan('[report]\nmodel = "B"'), {"log.csv": kettle.log({"temperature [°C]": [81] * 5})})


@pytest.fixture
def said(nats_server):
    async def call(*arguments, status=0):
        done = await command(*arguments, *nats_server.flags)
        assert done.status == status, done.err
        return done.out + done.err

    return call


async def test_a_run_is_sent_returned_mended_and_issued_under_the_labs_number(lab, said):
    first, second = await stored_run(lab), await stored_run(lab)
    assert "TR-0417" in await said("numbering", "set", "TR-{n:04}", "--start", 417)
    await said("review", "send", first.id, "--note", "[b]Urgent")
    assert "[b]Urgent" in await said("review", "show", first.id)
    assert "not checked: 1" in await said("review", "list")
    await said("review", "return", first.id, "--comment", "Name the customer")
    assert "Name the customer" in await said("review", "send", second.id, "--mends", first.id)
    assert "second person must" in await said("review", "second-person", "on")
    issue = ("reports", "issue", second.id, "--authoriser", MANAGER)
    assert "sent it for review" in await said(*issue, status=2)
    await said("review", "second-person", "off")
    async with reporting(lab):
        assert "TR-0417" in await said(*issue)
    assert second.id not in await said("review", "list")


async def test_an_amendment_from_another_test_is_questioned_but_a_script_goes_on(lab, said, nats_server):
    first, other = await stored_run(lab, kettle.plan('[report]\nmodel = "A"')), await stored_run(lab, *OTHER_TEST)
    await said("numbering", "set", "R{n}")
    amend = ("reports", "amend", "R1", "--run", other.id, "--reason", "A slip", "--authoriser", MANAGER)

    def declined_at_a_terminal():
        ours, theirs = pty.openpty()
        with os.fdopen(ours, "wb", buffering=0) as keyboard:
            keyboard.write(b"n\n")
            streams = {"stdin": theirs, "stdout": theirs, "stderr": subprocess.PIPE}
            done = subprocess.run([*THERMRIG, *amend, *nats_server.flags], text=True, timeout=PATIENCE, **streams)
            os.close(theirs)
        return done.returncode, done.stderr.partition("[y/N] ")[2]

    async with reporting(lab):
        await said("reports", "issue", first.id, "--authoriser", MANAGER)
        assert "The model is “B”, not “A”." in await said(*amend, "--other-test", "refuse", status=2)
        assert await asyncio.to_thread(declined_at_a_terminal) == (2, "Nothing was amended.\n")
        assert "does not seem to be the test of R1" in await said(*amend)
    assert "another test" in (await lab.register.numbered("R2")).issue.amendment.changes[0]


async def test_runs_are_found_by_the_day_of_the_test_and_compared_with_the_figures_first(lab, said):
    first, other = await stored_run(lab), await stored_run(lab, *OTHER_TEST)
    assert first.id in await said("runs", "list", "--tested-since", "2026-03-02", "--tested-until", "2026-03-02")
    assert first.id not in await said("runs", "list", "--tested-since", "2026-03-03")
    compared = (await said("runs", "compare", first.id, other.id, "--all")).partition("Figures that moved:")[2]
    # From a mean of 84 °C to one of 81 °C.
    assert compared.splitlines()[1].split() == ["≠", "Temperature", "84", "°C", "81", "°C", "-3", "K"]
    assert "Wording and notes:" in compared
