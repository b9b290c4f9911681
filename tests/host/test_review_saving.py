"""No correction is lost on its way from the review page to a file, and none goes to another recording."""

import contextlib
import hashlib
import http.client
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
import wfdb
from playwright.sync_api import expect

from tests.support.browser import page_on_a_desk
from tests.support.helpers import rows
from tests.support.review import FS, TRUE, X, planted, press, reviewer, saved, table, write_walk
from tools.support.browser import IS_FIREFOX, set_downloads
from tools.support.recording_rig import Rig
from uqrs_host import api
from uqrs_host.analysis.hrv_words import NAMES

LEAVING = "!dispatchEvent(new Event('beforeunload', { cancelable: true }))"


@pytest.fixture(autouse=True)
def folder(empty_folder):
    write_walk()


@pytest.fixture
def review(uqrs_command):
    return reviewer(uqrs_command)


def notes(name):
    return sorted(row["note"] for row in table(name) if row["note"] not in ("", "covered"))


def figures(found):
    return {key: found[key] for key in NAMES}


def reload(page):
    page.once("dialog", lambda dialog: dialog.accept())
    page.reload()
    expect(page.locator("#status")).not_to_contain_text("needs JavaScript")


def test_after_two_saves_the_command_names_the_second_file(review, hrv):
    with review("walk") as page:
        names = []
        for keys in ("j a", "j d"):
            press(page, keys)
            saved(page)
            names.append(page.inner_text("#command").split()[-1])
    assert notes(names[0]) == ["added"] and notes(names[1]) == ["added", "deleted"]
    assert f"{names[1]} was saved after it" in hrv("walk", "--beats", names[0])["said"]


@pytest.mark.skipif(IS_FIREFOX, reason="only Chromium's protocol can refuse a download")
def test_a_refused_download_is_not_called_saved_and_loses_nothing(review):
    with review("walk") as page:
        set_downloads(page, False)
        press(page, "j a Control+s")
        assert "check for the file" in page.inner_text("#unsaved") and not list(Path().glob("*.csv"))
        reload(page)
        assert "Unsaved" in page.inner_text("#unsaved") and "1 added" in page.inner_text("#corrections")


def test_a_reload_keeps_the_corrections_and_a_span_that_is_begun(review):
    with review("walk") as page:
        press(page, "j a j d ArrowRight . v ArrowRight x ArrowRight x ArrowRight ArrowRight x")
        reload(page)
        assert "are back" in page.inner_text("#status") and "A span is begun" in page.inner_text("#unsaved")
        assert "begins here" in press(page, "Control+s") and page.evaluate(LEAVING)
        press(page, "ArrowRight")
        assert notes(saved(page)) == ["added", "deleted", "excluded", "excluded", "moved relabelled"]
        press(page, "z z")
        reload(page)
        assert page.inner_text("#unsaved") == "" and notes(saved(page)) == []


def test_a_browser_that_stores_nothing_still_warns_after_a_download(review):
    with review("walk") as page:
        page.evaluate("Storage.prototype.setItem = () => { throw new Error('full'); }; 0")
        press(page, "j a")
        saved(page)
        assert "cannot keep" in page.inner_text("#unsaved") and page.evaluate(LEAVING)


@pytest.mark.parametrize("kind", ["signal", "annotations", "list", "board"])
def test_a_save_without_edits_changes_no_figure(review, hrv, uqrs_command, kind):
    steps = np.random.default_rng(0).choice([288, 306, 324], 140)  # 18 samples at 360 Hz are exactly 50 ms
    x = np.where(np.arange(len(X)) % 9000 > 8800, np.nan, planted())
    np.save("a.npy", np.interp(np.arange(43000) / 1.44, np.arange(len(x)), x))
    wfdb.wrann("r", "atr", np.cumsum(steps), ["N"] * 70 + ["V"] + ["N"] * 69, fs=360)
    np.savetxt("rr.txt", np.r_[steps[:60], np.nan, steps[60:]] / 0.36)
    rig = Rig("card", record="beats", labels=True)
    rig.feed(planted()[:9000])
    rig.lose(200)
    rig.feed(planted()[9200:])
    rig.recorder.stop()
    uqrs_command("pull", "--from", "card")
    words = {"signal": ["a.npy", "--fs", 360], "annotations": ["r.atr"], "list": ["rr.txt"], "board": ["rec0001"]}[kind]
    with review(*words) as page:
        name = saved(page)
    after = hrv(*words, "--beats", name)
    assert figures(after) == figures(hrv(*words)) and name not in "".join(re.findall("warning.*", after["said"]))


@pytest.fixture
def corrected(review):
    """The file with the two planted faults mended."""
    with review("walk") as page:
        press(page, "j a j d")
        return Path(saved(page)).rename("mine.csv")


def test_another_recordings_corrections_are_refused_whatever_its_name(corrected, hrv, refusal):
    Path("tuesday").mkdir()
    with contextlib.chdir("tuesday"):
        write_walk(x=np.r_[planted()[:20000], X[:10000]])
    assert "saved for another recording" in refusal("hrv", "tuesday/walk", "--beats", corrected)
    assert "read at 250 Hz, and it is now 260 Hz" in refusal("hrv", "walk", "--fs", 260, "--beats", corrected)
    with pytest.raises(api.UserError, match="another recording"):
        api.hrv(api.read("tuesday/walk"), corrected)
    write_walk("renamed")
    assert "warning" not in hrv("renamed", "--start", 30, "--beats", corrected)["said"]


def test_lists_without_a_fingerprint_are_checked_against_the_recording(hrv, refusal, uqrs_command):
    lists = {
        "own": TRUE / FS,
        "other": np.arange(0.3, 119, 0.71),
        "part": TRUE[20:60] / FS,
        "ecg": np.c_[np.arange(len(X)) / FS, X],
    }
    for name, values in lists.items():
        np.savetxt(f"{name}.csv", values, "%.3f", ",", header="time_s" + ",ecg" * (name == "ecg"), comments="")
    rig = Rig("card", record="beats")
    rig.feed(X)
    rig.recorder.stop()
    uqrs_command("pull", "--from", "card")
    for recording in ("walk", "rec0001"):
        assert "warning" not in hrv(recording, "--beats", "own.csv")["said"]
        assert "seems to be another's" in hrv(recording, "--beats", "other.csv")["warnings"]
        assert "cover only a part" in hrv(recording, "--beats", "part.csv")["warnings"]
        assert "15,000 beats a minute" in refusal("hrv", recording, "--beats", "ecg.csv")


def test_outside_its_span_the_recordings_own_beats_are_used(review, hrv, uqrs_command, corrected):
    with review("walk", "--start", 20, "--seconds", 25) as page:
        press(page, "j d")
        first = saved(page)
    whole, untouched = hrv("walk", "--beats", first), hrv("walk")
    assert whole["intervals_used"] > untouched["intervals_used"] and whole["left_out_gap"] == 0
    assert "covers 21% of the time" in whole["said"]
    elsewhere = hrv("walk", "--start", 60, "--beats", first)
    assert figures(elsewhere) == figures(hrv("walk", "--start", 60)) and "beats_file" not in elsewhere
    with review("walk", "--start", 50, "--seconds", 25, "--beats", first) as page:
        press(page, "j a")
        both = saved(page)
    assert notes(both) == ["added", "deleted"] and hrv(both)["left_out_gap"] == 1
    ours, theirs = (rows(uqrs_command("detect", "walk", "--beats", name)[1]) for name in (both, corrected))
    assert [int(row["sample"]) for row in ours] == pytest.approx([int(row["sample"]) for row in theirs], abs=1)


def test_a_spreadsheets_decimal_commas_and_a_users_notes_do_no_harm(corrected, hrv):
    expected, (heading, *lines) = figures(hrv("walk", "--beats", corrected)), corrected.read_text().splitlines()
    lines[5], lines[9] = lines[5].replace(",,,", ",coughed here: gap?,,"), lines[9] + ",my own column"
    lines = [line.replace("added", "added by Anna") for line in [*lines, ",,,checked on Monday,,"]]
    for between, mark in ((";", ","), ("\t", ","), (",", ".")):
        cells = ([cell.replace(".", mark) for cell in line.split(",")] for line in lines)
        Path("again.csv").write_text("\r\n".join([heading + between * 5, *map(between.join, cells)]))
        found = hrv("walk", "--beats", "again.csv")
        assert figures(found) == expected and "warning" not in found["said"]


@contextlib.contextmanager
def editing(*flags):
    """The server's process, with its `url`."""
    command = [sys.executable, "-m", "uqrs_host", "review", "walk", "--edit", "--no-open", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            server.url = server.stdout.readline().strip()
            assert server.url, server.stderr.read()
            yield server
        finally:
            server.kill()


def open_page(page, server):
    page.goto(server.url)
    expect(page.locator("#status")).not_to_contain_text("needs JavaScript")


def wait_until_saved(page):
    expect(page.locator("#unsaved")).to_have_text("Saved in walk.beats.csv", timeout=30000)


def test_edit_saves_each_correction_and_outlives_its_server(hrv, uqrs_command):
    with page_on_a_desk() as (page, _):
        page.on("dialog", lambda dialog: dialog.accept())
        with editing() as server:
            open_page(page, server)
            before = page.inner_text("#headline")
            press(page, "j j d")
            wait_until_saved(page)
            rmssd = f"{hrv('walk', '--beats', 'own')['rmssd_ms']:.1f}"
            assert page.inner_text("#headline") == f"RMSSD {rmssd} ms" != before and rmssd in page.inner_text(
                "#figures"
            )
            expect(page.locator("#account")).to_contain_text("Beats deleted", timeout=30000)
            assert not page.evaluate(LEAVING) and not page.is_visible("#stale")
            open_page(page, server)
            assert page.inner_text("#headline") == f"RMSSD {rmssd} ms"
        expect(page.locator("#trouble")).to_contain_text("has stopped", timeout=30000)
        press(page, "j a")
        assert page.evaluate(LEAVING) and notes(saved(page)) == ["added", "deleted"]
        assert notes("walk.beats.csv") == ["deleted"]
        with editing() as again:
            assert again.url != server.url
            open_page(page, again)
            wait_until_saved(page)
    assert notes("walk.beats.csv") == ["added", "deleted"]
    assert "walk.beats.csv are not used" in hrv("walk")["said"]
    Path("study").mkdir()
    for name in ("walk.hea", "walk.dat", "walk.beats.csv"):
        shutil.copy(name, "study")
    (row,) = rows(uqrs_command("hrv", "study", "--beats", "own")[1])
    assert row["rmssd_ms"] == f"{hrv('walk', '--beats', 'own')['rmssd_ms']:.2f}" and not row["warnings"]


def test_edit_overwrites_neither_another_programs_change_nor_a_users_remarks(corrected):
    with page_on_a_desk() as (page, _), editing() as server:
        page.on("dialog", lambda dialog: dialog.accept())
        open_page(page, server)
        remarked = corrected.read_text() + ",,,checked on Monday,,\n"
        Path("walk.beats.csv").write_text(remarked)
        press(page, "ArrowRight v")
        expect(page.locator("#trouble")).to_contain_text("changed by another page or program")
        open_page(page, server)
        wait_until_saved(page)
    assert notes("walk.beats.csv") == ["added", "deleted", "relabelled"]
    assert Path("walk.beats.csv.earlier").read_text() == remarked


def test_the_server_wants_its_token_and_its_own_name_and_serves_nothing_else(corrected, refusal):
    with editing() as server:
        address = urlsplit(server.url)

        def status(path, body=None, **headers):
            with contextlib.closing(http.client.HTTPConnection(address.hostname, address.port)) as connection:
                connection.request("POST" if body else "GET", path, body, headers)
                return connection.getresponse().status

        empty = {"If-Match": hashlib.sha256().hexdigest()}
        assert address.hostname == "127.0.0.1" and status(address.path) == 200
        assert status("/") == status("/walk.dat") == status(address.path[:-2] + "/") == 403
        assert status(address.path, Host=f"example.org:{address.port}") == 403
        assert status(address.path + "walk.dat") == status(address.path + "../walk.hea") == 404
        assert status(address.path + "save", corrected.read_bytes(), Origin="http://example.org", **empty) == 403
        assert status(address.path + "save", b"no beats", **empty) == 422 and not Path("walk.beats.csv").exists()
        assert status(address.path + "save", corrected.read_bytes(), **empty) == 200
    assert "move that away first" in refusal("review", "walk", "--edit", "--beats", corrected)
    assert "leave out -o" in refusal("review", "walk", "--edit", "-o", "a.html")
