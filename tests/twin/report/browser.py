"""Open a report in a real Chromium, as a person would."""

import contextlib
import shutil

import pytest


@contextlib.contextmanager
def opened(report):
    """The page with its plots drawn. It must log no error and ask the network for nothing."""
    playwright = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium on PATH")
    problems = []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=program, args=["--enable-unsafe-swiftshader"]
        )
        page = browser.new_page(viewport={"width": 1200, "height": 900}, offline=True)
        page.set_default_timeout(120_000)
        page.on("console", lambda line: line.type == "error" and problems.append(line.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda sent: sent.url.startswith("http") and problems.append(sent.url))
        page.goto(report.resolve().as_uri())
        wait_for_plots(page)
        yield page
        browser.close()
    assert problems == []


def wait_for_plots(page):
    page.wait_for_function(
        """() => [...document.querySelectorAll('.plot')].every(
            (plot) => plot.dataset.state === 'drawn' || plot.closest('details:not([open])'))"""
    )
