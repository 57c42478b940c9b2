"""Every kind of page in the demo: no console error, no outside request, nothing serious for axe."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

PAGES = [
    *("", "recordings/", "recordings/1/", "recordings/import/", "review/", "classes/", "classes/new/"),
    *("layouts/", "layouts/easi/", "layouts/new/", "layouts/import/"),
    *("training-sets/", "training-sets/new/", "training-sets/1/"),
    *("experiments/", "experiments/new/", "experiments/new/form/", "experiments/new/spec/"),
    *(
        "matrices/",
        "matrices/1/",
        "matrices/import/",
        "matrices/apply/",
        "matrices/1/compare/?with=ptbxl-fair",
    ),
    *("jobs/", "jobs/1/", "team/", "audit/", "settings/"),
]


@pytest.mark.parametrize("width", [1366, 820], ids=["laptop", "tablet"])
def test_every_page(site, new_page, axe, width):
    page = new_page(width)
    site.sign_in(page)
    for address in ["/", "/account/", *(f"/studies/demo/{path}" for path in PAGES)]:
        assert page.goto(address).status == 200, address
        axe(page)


def test_every_dashboard_draws_all_its_plots_on_a_tablet(site, new_page, axe):
    def addresses(selector):
        return page.locator(selector).evaluate_all("links => links.map(link => link.href)")

    page = new_page(820)
    site.sign_in(page)
    page.goto("/studies/demo/experiments/")
    dashboards = addresses("tbody th > a")
    assert len(dashboards) == 12
    for dashboard in dashboards:
        page.goto(dashboard)
        axe(page)
        for tab in addresses(".dashboard-tabs a"):
            assert page.goto(tab).status == 200, tab
            expect(page.locator(".plot:visible:not(:has(.main-svg))")).to_have_count(0)


def test_from_the_demos_first_page_to_a_dashboard_and_its_traces_by_keyboard(site, page):
    def tab_to(target):
        for _ in range(80):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                with page.expect_navigation():
                    return page.keyboard.press("Enter")
        raise AssertionError(f"{target} cannot be reached")

    site.sign_in(page)
    tab_to(page.get_by_role("link", name="Demo (simulated)"))
    tab_to(page.get_by_role("link", name="Training-set composition"))
    expect(page.locator(".answer")).to_contain_text("simulated data")
    tab_to(page.locator("table a[href*=traces]").first)
    expect(page.get_by_text("Worst:")).to_be_visible()


def test_the_api_reference_is_served_from_this_host(site, page):
    site.sign_in(page)
    page.goto("/api/v1/docs/")
    expect(page.get_by_role("link", name="training-sets")).to_be_visible()
