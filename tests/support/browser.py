import pytest

from tools.support.browser import PROGRAM, browser_page


def _page(*size):
    if not PROGRAM:
        pytest.skip("the browser is missing; install it with the system's package manager")
    return browser_page(*size)


def page_on_a_phone():
    return _page(390, 844, True)


def page_on_a_desk():
    return _page(1280, 800)
