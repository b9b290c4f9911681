import pytest

from tools.support.browser import CHROMIUM, browser_page


def _page(*size):
    if not CHROMIUM:
        pytest.skip("chromium is missing; install it with the system's package manager")
    return browser_page(*size)


def page_on_a_phone():
    return _page(390, 844, True)


def page_on_a_desk():
    return _page(1280, 900)
