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
        folder: dict[str, str | float | bool] = {"browser.download.folderList": 2, "browser.download.dir": os.getcwd()}
        return playwright.firefox.launch(
            channel="moz-firefox", executable_path=PROGRAM, downloads_path=os.getcwd(), firefox_user_prefs=folder
        )
    return playwright.chromium.launch(executable_path=PROGRAM, args=_QUIET)


def set_downloads(page: Page, allowed: bool) -> None:
    """Let Chromium save into the current folder under names of its own choice, as a user's does, or refuse to."""
    assert page.context.browser
    context = page.context.new_cdp_session(page).send("Target.getTargetInfo")["targetInfo"]["browserContextId"]
    behaviour = {"behavior": "allow" if allowed else "deny", "downloadPath": os.getcwd(), "browserContextId": context}
    page.context.browser.new_browser_cdp_session().send("Browser.setDownloadBehavior", behaviour)


@contextlib.contextmanager
def browser_page(width: int, height: int, phone: bool = False) -> Iterator[tuple[Page, list[object]]]:
    """The list collects its errors. Downloads go to the current folder."""
    with sync_playwright() as playwright:
        browser, faults = _launched(playwright), list[object]()
        context = browser.new_context(
            viewport={"width": width, "height": height}, device_scale_factor=1 + phone, is_mobile=phone, has_touch=phone
        )
        page = context.new_page()
        if not IS_FIREFOX:
            set_downloads(page, True)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
        yield page, faults
        browser.close()
