"""A recording with planted faults, and the ways to work its review page."""

import contextlib
import re
from pathlib import Path

import numpy as np
import wfdb
from playwright.sync_api import expect

from tests.support.browser import page_on_a_desk
from tests.support.examples import until
from tests.support.helpers import ecg, rows

FS = 250
X, TRUE = ecg(120)
FALSE, MISSED, SHAKEN = (TRUE[40] + TRUE[41]) // 2, 70, slice(100, 108)


def planted():
    """A false beat, one too faint to be found, and some that a jolt has displaced."""
    x, around = X - 1900.0, np.arange(-12, 13)
    x[FALSE + around] += x[TRUE[40] + around] - x[TRUE[40] - 12]
    faint = slice(TRUE[MISSED] - 70, TRUE[MISSED] + 110)
    x[faint] = x[faint.start] + 0.012 * (x[faint] - x[faint.start])
    for at, by in zip(TRUE[SHAKEN], (6, -6) * 4, strict=True):
        x[at - 40 : at + 40] = np.roll(x[at - 40 : at + 40], by)
    return np.rint(x)


def write_walk(name="walk", x=None):
    calibration = {"fmt": ["16"], "adc_gain": [1000], "baseline": [0]}
    wfdb.wrsamp(name, FS, ["mV"], ["ECG"], d_signal=(planted() if x is None else x).astype(int)[:, None], **calibration)


def press(page, keys):
    """Each waits for its picture, as a person does. Returns the status line."""
    for key in keys.split():
        page.keyboard.press(key)
        page.evaluate("async () => { for (let k = 0; k < 2; k++) await new Promise(requestAnimationFrame); }")
    return page.inner_text("#status")


def cursor_s(page):
    hours, minutes, seconds = re.search(r"(\d+):(\d\d):(\d\d\.\d\d)", page.inner_text("#status")).groups()
    return 3600 * int(hours) + 60 * int(minutes) + float(seconds)


def click_overview(page, share):
    box = page.locator("#overview").bounding_box()
    page.click("#overview", position={"x": share * box["width"], "y": 40})


def saved(page):
    """Press Save, and wait for the file that the page names. A save within the same second replaces the last."""

    def written():
        return {(path.name, path.stat().st_mtime_ns) for path in Path().glob("*.csv") if path.stat().st_size}

    before = written()
    page.get_by_text("Save corrections").click()
    name = re.search(r"was given (\S+\.csv)", page.inner_text("#status"))[1]
    until(lambda: page.wait_for_timeout(5) or name in dict(written() - before))
    return name


def table(name):
    return rows(Path(name).read_text().split("\n", 1)[1])


def reviewer(uqrs_command):
    """Makes a page and opens it. It may log no error, and ask for nothing but itself."""

    @contextlib.contextmanager
    def opened(*words, screen=page_on_a_desk):
        status, _, err = uqrs_command("review", *words)
        assert status == 0, err
        address = Path(re.search(r"saved (.*\.html)", err)[1]).absolute().as_uri()
        with screen() as (page, faults):
            asked = []
            page.on("request", lambda request: asked.append(request.url))
            page.goto(address)
            expect(page.locator("#status")).to_contain_text("Click the overview")
            yield page
            assert faults == [] and set(asked) <= {address}

    return opened
