"""Opens reports in a real browser. Import the two fixtures to use them."""

import csv
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module", name="browser")
def browser_fixture():
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or pytest.skip(
            "chromium is not installed, which scripts/test needs root for"
        )
        started = playwright.chromium.launch(executable_path=chromium, args=["--host-resolver-rules=MAP * ~NOTFOUND"])
        yield started.new_page()
        started.close()


@pytest.fixture(name="report")
def report_fixture(cli, browser):
    """Opens a file's report, and checks what must hold for every page."""
    requests, messages = [], []
    listeners = {"request": lambda request: requests.append(request.url), "console": lambda m: messages.append(m.text)}
    listeners["pageerror"] = lambda error: messages.append(str(error))
    for event, listener in listeners.items():
        browser.on(event, listener)

    def show(path, *flags):
        outcome = cli("report", path, "-o", "page.html", *flags)
        assert all("incomplete" in line for line in outcome.stderr.splitlines()), outcome.stderr
        return check_page()

    def check_page():
        address = Path("page.html").resolve().as_uri()
        browser.goto(address)
        assert {url for url in requests if not url.startswith("data:")} == {address}
        assert messages == []
        assert browser.locator("script, img").count() == browser.locator("figure.gantt, figure.delays").count()
        for width in (360, 1200):
            browser.set_viewport_size({"width": width, "height": 800})
            assert browser.evaluate("document.documentElement.scrollWidth") <= width
            assert browser.locator("svg:visible").count() == browser.locator("figure:not(.gantt)").count()
        return browser

    show.written = check_page
    yield show
    for event, listener in listeners.items():
        browser.remove_listener(event, listener)
    assert messages == []


def write_csv(path, header, rows):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(), *rows])
    return path


def headline(page, label):
    return page.locator(f".headlines div:has(dt:text-is('{label}')) .value").inner_text()


def card(page, title):
    return page.locator(f".card:has(h3:text-is('{title}'))")


def plotted(page, title):
    return card(page, title).locator("svg:visible text").all_text_contents()


def first_column(page, title):
    return card(page, title).locator("td:first-child").all_text_contents()
