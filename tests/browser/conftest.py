"""A served site with its workers, and Chromium pages that fail a test on any error or outside request."""

import os
import re
import shutil
from pathlib import Path

import pytest

from tests.support.running import Site

TIMEOUT_S = 90

#: Chromium logs every 4xx answer as an error, also the ones that a page gives on purpose.
_REFUSED_PAGE = re.compile(r"Failed to load resource: .* status of 4\d\d")


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The demo, one for all tests, so each makes studies and users with names of its own."""
    served = Site(tmp_path_factory.mktemp("site"))
    served.run("demo", "--no-serve")
    with served.served("demo"):
        yield served


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import expect, sync_playwright

    debian = Path("/usr/bin/chromium")
    program = debian if debian.exists() else shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on the PATH")
    expect.set_options(timeout=TIMEOUT_S * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def new_page(chromium, site):
    """new_page(width=1366) opens a browser of its own, not signed in. Paths count from the site's address."""
    contexts, faults = [], []

    def open_page(width=1366):
        context = chromium.new_context(base_url=site.url, viewport={"width": width, "height": 900})
        contexts.append(context)
        context.set_default_timeout(TIMEOUT_S * 1000)
        documents = set()

        def stop(route):
            faults.append(f"request that leaves the host: {route.request.url}")
            route.abort()

        def log(message):
            on_purpose = _REFUSED_PAGE.match(message.text) and message.location["url"] in documents
            if message.type == "error" and not on_purpose:
                faults.append(f"console: {message.text} ({message.location['url']})")

        context.route(re.compile(f"^(?!{re.escape(site.url)}/)(http|ws)"), stop)
        context.on("request", lambda request: request.is_navigation_request() and documents.add(request.url))
        context.on("console", log)
        context.on("weberror", lambda error: faults.append(f"script: {error.error}"))
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture(scope="session")
def axe():
    """axe(page) fails if axe finds anything serious or critical, or if the page scrolls sideways."""
    from axe_playwright_python.sync_playwright import Axe

    # Preloading would fetch an @import from the wrong address.
    checker, options = Axe(), {"resultTypes": ["violations"], "preload": False}

    def check(page):
        page.wait_for_load_state()
        for plot in page.locator(".plot:visible").all():
            plot.locator(".main-svg").first.wait_for()
        found = [
            f"{violation['id']}: {node['html'][:200]}"
            for violation in checker.run(page, options=options).response["violations"]
            if violation["impact"] in ("serious", "critical")
            for node in violation["nodes"]
        ]
        assert not found, f"{page.url}\n" + "\n".join(found)
        assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"], page.url

    return check
