"""A page in a real Chromium, or in Firefox if UQRS_BROWSER says so."""

import contextlib
import os
import shutil
from collections.abc import Iterator

from playwright.sync_api import Browser, Page, Playwright, sync_playwright

IS_FIREFOX = os.environ.get("UQRS_BROWSER") == "firefox"
PROGRAM = next(filter(None, map(shutil.which, ("firefox",) if IS_FIREFOX else ("chromium", "chromium-browser"))), None)
_QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


def _launched(playwright: Playwright) -> Browser:
    if IS_FIREFOX:  # a stock one, through WebDriver BiDi
        return playwright.firefox.launch(channel="moz-firefox", executable_path=PROGRAM)
    return playwright.chromium.launch(executable_path=PROGRAM, args=_QUIET)


@contextlib.contextmanager
def browser_page(width: int, height: int, phone: bool = False) -> Iterator[tuple[Page, list[object]]]:
    """The list collects its errors."""
    with sync_playwright() as playwright:
        browser, faults = _launched(playwright), list[object]()
        context = browser.new_context(
            viewport={"width": width, "height": height}, device_scale_factor=1 + phone, is_mobile=phone, has_touch=phone
        )
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
        yield page, faults
        browser.close()
