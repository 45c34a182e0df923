import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from ht_bringup.cli import main
from ht_common import Pose
from ht_io.report import recorder
from ht_io.trace import Step

MARKUP = "</script><img src=x onerror=alert(1)>$data"
MISSION = f"""
workspace: {{center: [2, 1.5], size: [4, 3], kappa: 0.999}}
regions: {{'{MARKUP}': {{center: [3.4, 1], radius: 0.2}}, home: {{center: [0.5, 2.4], radius: 0.2}}}}
task: 'F "{MARKUP}"'
robot: {{radius: 0.12}}
simulation:
  start: [0.5, 1, 0]
  lidar: {{range: 1.0}}
  obstacles: [{{center: [2, 0.8], size: [0.2, 1.8]}}]
  events: [{{on_reaching: '{MARKUP}', task: F home}}]
"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "mission.yaml").write_text(MISSION)
    assert main(["run", str(folder / "mission.yaml"), "--out", str(folder), "--report"]) == 0
    return folder / "report.html"


@pytest.fixture
def page(report):
    """The report in a real browser. It must raise no error, and load nothing but itself."""
    chromium = shutil.which("chromium") or shutil.which("google-chrome") or pytest.skip("no chromium on PATH")
    surprises = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-quic"]
        )
        page = browser.new_page(offline=True)
        for event in ("pageerror", "console", "dialog"):
            page.on(event, surprises.append)
        page.on("request", lambda request: request.url == report.as_uri() or surprises.append(request))
        page.goto(report.as_uri())
        yield page
        browser.close()
    assert not surprises


def drawn(page):
    return page.evaluate("document.getElementById('map').toDataURL()")


def test_a_user_scrubs_through_a_run(page):
    expect(page.locator("#verdict")).to_have_text("succeeded")
    expect(page.locator("#tasks")).to_contain_text(MARKUP)
    expect(page.locator("#word")).to_have_text("–")
    assert page.locator("img").count() == 0
    at_start, known_at_start = drawn(page), page.inner_text("#count")

    page.locator("#scrub").fill("35")
    expect(page.locator("#clock")).to_have_text("3.5 s")
    assert drawn(page) != at_start and page.inner_text("#count") != known_at_start
    assert float(page.inner_text("#command").split()[0]) > 0
    for layer in ("scan", "shapes", "field", "route", "path", "world"):
        before = drawn(page)
        page.uncheck(f"[name={layer}]")
        assert drawn(page) != before, layer

    page.locator("#scrub").press("End")
    expect(page.locator("#word")).to_have_text(f"{MARKUP} → home")
    page.select_option("#filter", "replan")
    replans = page.locator("#events li:visible")
    assert replans.count() >= 2 and all(
        text.split("new route:")[1].strip() for text in replans.all_inner_texts()
    )
    replans.nth(1).click()
    expect(page.locator("#clock")).to_have_text(replans.nth(1).locator("time").inner_text())

    page.select_option("#pace", "16")
    page.click("#play")
    expect(page.locator("#word")).to_contain_text("home", timeout=30_000)


def test_a_long_run_keeps_every_step_but_a_bounded_number_of_views():
    recording = recorder.ReportRecorder()
    for index in range(10_000):
        recording(Step(index / 10, Pose()))
    kept = [view["step"] for view in recording.data["views"]]
    assert len(recording.data["steps"]) == 10_000
    assert len(kept) <= recorder.MAX_VIEWS and kept == list(range(0, 10_000, kept[1]))
