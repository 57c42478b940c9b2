import re

import pytest
from playwright.sync_api import expect

from transforms.simulation import simulate_subject

pytestmark = pytest.mark.browser


@pytest.fixture
def faulty(site, page, tmp_path, request):
    """Three recordings at a 25th of their amplitude, with the administrator on their study's overview."""
    slug = f"faulty-{request.node.name[-12:].replace('_', '-')}"
    for index in range(3):
        _, signal = simulate_subject(4 * index, 0)[0]
        rows = [
            ",".join(signal.leads),
            *(",".join(map(str, row)) for row in (signal.microvolts / 25).round(2)),
        ]
        (tmp_path / f"cart-{index}.csv").write_text("\n".join(rows), encoding="utf-8")
    site.run("ingest", slug, tmp_path, "--rate", signal.rate_hz, "--unit", "uV")
    site.sign_in(page)
    page.goto(f"/studies/{slug}/")
    return slug


def test_the_queue_is_worked_through_by_keyboard(faulty, page, axe):
    def press(key, heading):
        with page.expect_navigation():
            page.keyboard.press(key)
        expect(page.get_by_role("heading", level=1)).to_contain_text(heading)

    with page.expect_navigation():
        page.get_by_role("link", name="Review them").click()
    expect(page.get_by_text("Implausible amplitude.")).to_be_visible()
    axe(page)
    press("j", "Review cart-1")
    press("k", "Review cart-0")
    press("a", "Review cart-1")
    press("u", "Review cart-0")
    page.keyboard.press("r")
    page.keyboard.type("a weak axis")
    press("Enter", "Review cart-1")
    press("a", "Review cart-2")
    press("c", "Correct cart-2")
    page.get_by_label("Multiply by").fill("25")
    press("Enter", "Correct cart-2")
    expect(page.get_by_role("status")).to_contain_text("find nothing wrong")
    page.get_by_role("button", name="Save corrections").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Nothing to review")

    page.goto(f"/studies/{faulty}/")
    expect(page.locator(".flow")).to_contain_text(
        re.compile(r"3 imported\s+1 excluded\s+1 · a weak axis\s+2 accepted")
    )
    axe(page)


def test_curating_in_the_admin_and_editing_a_class(faulty, page, axe):
    with page.expect_navigation():
        page.get_by_role("link", name="Curate").click()
    axe(page)
    for action in ("accept", "relabel"):
        page.locator("#action-toggle").check()
        page.locator("select[name=action]").select_option(action)
        with page.expect_navigation():
            page.locator("button[name=index]").click()
    page.get_by_label("Add codes").fill("LVH")
    axe(page)
    page.get_by_role("button", name="Relabel").click()
    expect(page.locator(".messagelist")).to_have_text("3 recordings changed.")

    page.set_viewport_size({"width": 820, "height": 1100})
    page.get_by_role("link", name="cart-0").first.click()
    expect(page.get_by_label("Diagnosis codes")).to_have_value("LVH")
    axe(page)
    with page.expect_navigation():
        page.get_by_role("link", name="Correct marks, unit or leads").click()
    axe(page)
    found_ms = float(page.get_by_label("T end (ms)").get_attribute("placeholder"))
    mark = page.locator(".average-beat .shapelayer [data-index='2'] path").first
    mark.scroll_into_view_if_needed()
    box = mark.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 30, y + 10, steps=4)
    page.mouse.up()
    expect(page.get_by_label("T end (ms)")).not_to_have_value("")
    assert found_ms - 100 < float(page.get_by_label("T end (ms)").input_value()) < found_ms - 10
    page.get_by_role("button", name="Save corrections").click()
    expect(page.locator(".messagelist")).to_contain_text("wave marks set by a curator")

    page.goto(f"/studies/{faulty}/classes/new/")
    page.get_by_role("textbox", name="Name").fill("hypertrophy")
    page.get_by_role("button", name=re.compile("^LVH.* · 3$")).click()
    expect(page.locator("#counts")).to_contain_text("3 subjects fit")
    page.get_by_label("None of").fill("lvh")
    expect(page.locator("#counts")).to_contain_text("0 subjects fit")
    axe(page)
