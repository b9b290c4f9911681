"""A page in a real Chromium."""

import contextlib
import shutil
from collections.abc import Iterator

from playwright.sync_api import Page, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextlib.contextmanager
def browser_page(width: int, height: int, phone: bool = False) -> Iterator[tuple[Page, list[object]]]:
    """The list collects its errors."""
    with sync_playwright() as playwright:
        browser, faults = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET), list[object]()
        page = browser.new_page(
            viewport={"width": width, "height": height}, device_scale_factor=1 + phone, is_mobile=phone, has_touch=phone
        )
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
        yield page, faults
        browser.close()
