"""Headless Chromium, for pages that must work offline."""

import os
import shutil

import pytest

LAPTOP, PHONE = 1366, 390


@pytest.fixture(scope="session")
def chromium_program():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    return program


@pytest.fixture
def open_page(chromium_program):
    """Opens a file once its charts are drawn. A console error, a dialog or a request fails the test."""
    from playwright.sync_api import sync_playwright

    complaints = []

    def opened(path, width=LAPTOP, scripts=True):
        address = path.resolve().as_uri()

        def only_the_file(route):
            if route.request.url == address:
                route.continue_()
            else:
                complaints.append(f"request for {route.request.url}")
                route.abort()

        def on_console(message):
            if message.type in ("error", "warning"):
                complaints.append(f"console {message.type}: {message.text}")

        page = chromium.new_page(
            viewport={"width": width, "height": 800}, offline=True, java_script_enabled=scripts
        )
        page.route("**/*", only_the_file)
        page.on("console", on_console)
        page.on("pageerror", lambda error: complaints.append(f"exception: {error}"))
        page.on("dialog", lambda dialog: (complaints.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        page.goto(address)
        wait_for_charts(page)
        return page

    # Playwright keeps an event loop running, which would disturb the Prefect tests if it outlived this one.
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=chromium_program)
        yield opened
        chromium.close()
    assert complaints == []


def wait_for_charts(page):
    page.wait_for_selector("[aria-busy]", state="detached", strict=False)


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > window.innerWidth")
