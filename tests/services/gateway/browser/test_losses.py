import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.support.labs import opened
from thermrig.messages.loss import Loss


def test_a_loss_is_shown_on_every_page_until_an_admin_accepts_it(console_for, stack, api):
    async def record_a_loss():
        async with opened(stack.data / "credentials.json") as lab:
            loss = Loss(id="one", found_at=datetime.now(UTC), stream="REPORTS", count=1, reports=("<b>A-1</b>",))
            await lab.losses.record(loss)

    with ThreadPoolExecutor() as other_thread:
        other_thread.submit(asyncio.run, record_a_loss()).result()
    viewer, admin = console_for("viewer"), console_for("admin")
    expect(viewer.page.get_by_role("alert")).to_contain_text("Reports: <b>A-1</b>.")
    expect(viewer.button("Accept the loss")).to_have_count(0)
    admin.link("System").click()
    expect(admin.heading("System")).to_be_visible()
    admin.button("Accept the loss").click()
    admin.fill({"Why it is accepted": "A trial"})
    admin.button("Accept").click()
    expect(admin.page.get_by_role("alert")).to_have_count(0)
    assert [each["acknowledged_by"] for each in api.get("/losses").json()["items"]] == [admin.user]
