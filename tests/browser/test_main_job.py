import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import transforms
from tests.support.records import write_records, zipped

pytestmark = pytest.mark.browser


def test_from_sign_in_to_an_exported_matrix(site, page, axe, tmp_path):
    def press(name, role="button"):
        with page.expect_navigation():
            page.get_by_role(role, name=name, exact=True).first.click()

    def saved(control):
        with page.expect_download() as download:
            control.first.click()
        download.value.save_as(path := tmp_path / download.value.suggested_filename)
        return path

    records = write_records(tmp_path / "records", 44)
    labels = (records / "labels.csv").rename(tmp_path / "labels.csv")
    site.sign_in(page)
    press("New study", "link")
    page.get_by_label("Name", exact=True).fill("Main job")
    press("Create study")
    page.goto("/studies/main-job/recordings/import/")
    page.locator("#id_files").set_input_files(zipped(records))
    page.locator("#id_labels").set_input_files(labels)
    press("Import")
    expect(page.get_by_role("heading", level=1)).to_have_text("Import finished")
    expect(page.locator(".stat").first).to_contain_text("44")
    press("Go to Classes", "link")
    press("Add SCP-ECG classes")

    page.goto("/studies/main-job/training-sets/new/")
    page.locator(".amount input").first.fill("50")
    expect(page.get_by_role("alert")).to_contain_text("normal is short by 39")
    page.get_by_role("button", name="Balanced").click()
    expect(page.get_by_role("alert")).to_have_count(0)
    press("Save training set")
    press("Cross-validate", "link")
    press("Run")
    expect(page.locator(".answer")).to_contain_text("mean RMSE")

    page.goto("/studies/main-job/experiments/new/")
    with page.expect_navigation():
        page.get_by_role("link", name="Set up").first.click()
    press("Run")
    expect(page.locator(".answer")).to_contain_text("95% interval")
    dashboard = page.url
    axe(page)
    assert "Simulated" in saved(page.get_by_role("button", name="as SVG")).read_text("utf-8")
    assert saved(page.get_by_role("button", name="as PNG")).read_bytes().startswith(b"\x89PNG")
    assert "balanced" in saved(page.get_by_role("link", name="as CSV")).read_text("utf-8")
    page.get_by_text("Export", exact=True).click()
    report = saved(page.locator("a[href$='file=report']"))
    page.goto(f"{dashboard}tab/matrices/")
    matrix = saved(page.locator("#matrices").get_by_role("link", name="JSON"))
    assert json.loads(matrix.read_text("utf-8"))["card"]["simulated"]
    exported = transforms.load(matrix)
    correlations = [
        np.corrcoef(exported.apply(recording).samples(["V6"]).T, recording.samples(["V6"]).T)[0, 1]
        for recording in map(transforms.read, records.glob("*.hea"))
    ]
    assert np.median(correlations) > 0.8

    page.goto(dashboard)
    press("Training set by test class", "link")
    heat_maps = page.url
    page.locator(".plot-cells a").first.focus()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowDown")
    expect(page.locator(".plot-cells a:focus")).to_have_attribute("aria-label", re.compile("^LVH, LVH: RMSE"))
    axe(page)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert "test=LVH" in page.url

    page.goto(heat_maps)
    cells = page.locator(".plot:has(.heatmaplayer .hm) .nsewdrag").first
    cells.scroll_into_view_if_needed()
    with page.expect_navigation():
        cells.click(position={"x": 20, "y": 20}, delay=150)
    expect(page.get_by_role("heading", level=1)).to_contain_text("Recorded against derived")
    expect(page.locator(".plot .main-svg").first).to_be_visible()

    page.context.set_offline(True)
    page.goto(report.as_uri())
    expect(page.locator(".plot .main-svg").first).to_be_visible()
    expect(page.locator("body")).to_contain_text("jackknife")
