"""`uqrs review`, and its page in a real Chromium."""

import re
import webbrowser
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import wfdb
from playwright.sync_api import expect

from tests.support.browser import page_on_a_phone
from tests.support.review import (
    FALSE,
    FS,
    MISSED,
    SHAKEN,
    TRUE,
    X,
    click_overview,
    cursor_s,
    planted,
    press,
    reviewer,
    saved,
    table,
    write_walk,
)
from tools.support.browser import IS_FIREFOX
from tools.support.recording_rig import Rig
from uqrs import __version__
from uqrs_host.board.client import Board
from uqrs_host.review import writing


@pytest.fixture(autouse=True)
def folder(empty_folder):
    write_walk()


@pytest.fixture
def review(uqrs_command):
    return reviewer(uqrs_command)


def inked(page):
    """The columns of the strip in which the trace is drawn."""
    return page.evaluate("""() => {
        const canvas = document.querySelector("canvas"), columns = new Set();
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height * 0.65);
        for (let i = 0; i < data.length; i += 4) {
            if (data[i + 3] > 100 && data[i + 2] < 60 && data[i] < 60) columns.add(i / 4 % canvas.width);
        }
        return columns.size / canvas.width;
    }""")


def test_corrections_by_the_keys_give_the_true_rmssd(review, hrv):
    recording = Path("walk.dat").read_bytes()
    with review("walk") as page:
        assert "pause" in press(page, "j") and cursor_s(page) == pytest.approx(TRUE[MISSED] / FS, abs=0.05)
        assert inked(page) > 0.95 and not page.is_visible("#stale")
        press(page, "a")
        assert "extra beat" in press(page, "j") and cursor_s(page) == pytest.approx(FALSE / FS, abs=0.02)
        press(page, "d")
        click_overview(page, (TRUE[SHAKEN.start] - 60) / len(X))
        press(page, "ArrowLeft x" + " ArrowRight" * 9 + " x")
        name = saved(page)
        assert page.is_visible("#stale") and f"uqrs review walk --beats {name}" in page.inner_text("#stale")

    steps = np.delete(np.diff(TRUE * 4.0, 2), np.s_[SHAKEN.start - 2 : SHAKEN.stop])
    true_rmssd, found = np.sqrt(np.mean(steps**2)), hrv("walk", "--beats", name)
    assert found["rmssd_ms"] == pytest.approx(true_rmssd, rel=0.02) != hrv("walk")["rmssd_ms"]
    assert (found["left_out_excluded"], found["left_out_ectopic"], found["detector"]) == (9, 0, "learned")
    times = [float(row["time_s"]) for row in table(name) if row["time_s"]]
    assert np.delete(times, SHAKEN) == pytest.approx(np.delete(TRUE, SHAKEN) / FS, abs=0.005)
    assert Path("walk.dat").read_bytes() == recording

    before = Path(name).read_text()
    with review("walk", "--beats", name) as page:
        page.emulate_media(media="print")
        printed = page.inner_text("body")
        said = (
            "walk",
            f"uqrs {__version__}",
            "learned",
            "no diagnosis",
            "Beats added",
            "Beats deleted",
            "9 in excluded",
        )
        assert all(text in printed for text in (*said, f"{found['rmssd_ms']:.1f}"))
        assert IS_FIREFOX or "Undo" not in printed  # its driver cannot show a page as in print
        page.emulate_media(media="screen")
        assert Path(saved(page)).read_text() == before


def test_undo_redo_moving_and_labels(review):
    with review("walk") as page:
        untouched = Path(saved(page)).read_text()
        press(page, "ArrowRight ArrowRight v ArrowRight . . ArrowRight d x ArrowRight x")
        changed = Path(name := saved(page)).read_text()
        notes = [(row["note"], row["label"]) for row in table(name)[:-1] if row["note"]]
        assert notes == [("relabelled", "V"), ("moved", "N"), ("deleted", ""), ("excluded", "")]
        assert float(table(name)[2]["time_s"]) - float(table(name)[2]["from_s"]) == pytest.approx(0.004)
        press(page, "z " * 6)
        assert Path(saved(page)).read_text() == untouched and not page.is_visible("#stale")
        press(page, "y " * 6)
        assert Path(saved(page)).read_text() == changed
        press(page, "ArrowRight , ArrowLeft")
        page.mouse.click(*on_the_strip(page, (TRUE[3] + 60) / FS))
        press(page, "x")
        assert "excluded" not in Path(saved(page)).read_text()


def on_the_strip(page, time_s, down=100):
    """While it shows the start."""
    box = page.locator("#strip").bounding_box()
    return box["x"] + 1 + time_s * 110, box["y"] + down


def test_the_mouse_drags_a_beat_and_pans(review):
    with review("walk") as page:
        page.mouse.click(*on_the_strip(page, TRUE[5] / FS + 0.03))
        assert cursor_s(page) == pytest.approx(TRUE[5] / FS, abs=0.01)
        page.mouse.move(*on_the_strip(page, TRUE[5] / FS, 10))
        page.mouse.down()
        page.mouse.move(*on_the_strip(page, TRUE[5] / FS + 0.25), steps=4)
        page.mouse.up()
        assert re.match(r"Moved the beat \d+ ms later", page.inner_text("#status"))
        assert [row["note"] for row in table(saved(page))].index("moved") == 5
        assert cursor_s(page) == pytest.approx(TRUE[5] / FS + 0.25, abs=0.1)
        page.mouse.click(*on_the_strip(page, TRUE[10] / FS))
        page.mouse.down()
        page.mouse.move(*on_the_strip(page, TRUE[10] / FS - 8), steps=4)
        page.mouse.up()
        assert [row["note"] for row in table(saved(page))].count("moved") == 1
        page.mouse.click(*on_the_strip(page, 2))
        assert cursor_s(page) == pytest.approx(10, abs=0.1)
        press(page, "- - - -")
        assert inked(page) > 0.95


def test_unsaved_work_draws_a_warning(review):
    with review("walk") as page:
        leaving = "!dispatchEvent(new Event('beforeunload', { cancelable: true }))"
        assert not page.evaluate(leaving)
        press(page, "j j d")
        assert "Unsaved" in page.inner_text("header") and page.evaluate(leaving)
        saved(page)
        assert not page.evaluate(leaving)
        press(page, "z")
        page.on("dialog", lambda dialog: dialog.dismiss())
        with page.expect_event("dialog") as dialog:
            page.evaluate("setTimeout(() => location.reload())")
        assert dialog.value.type == "beforeunload" and "Unsaved" in page.inner_text("header")


def test_a_phone_needs_no_keys(review):
    with review("walk", screen=page_on_a_phone) as page:
        tap = page.click if IS_FIREFOX else page.tap  # its driver has no touch
        for action in ("next", "next", "remove", "previous"):
            tap(f"[data-do={action}]")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        press(page, "Shift")
        tap("[data-do=add]")
        assert sorted(row["note"] for row in table(saved(page)) if row["note"]) == ["added", "covered", "deleted"]
        assert inked(page) > 0.95


def test_names_from_a_file_stay_text(review):
    attack = "<img src=x onerror=alert(1)>"
    lines = [f"{k / FS},{value}" for k, value in enumerate(X[:5000])]
    Path(name := f"{attack}.csv").write_text("\n".join([f"time,ecg</script>{attack}{{{{7*7}}}}", *lines]))
    with review(name) as page:
        assert page.inner_text("h1") == attack and f"</script>{attack}{{{{7*7}}}}" in page.inner_text(".facts")
        assert re.fullmatch(r"[\w.-]+", saved(page))


def test_a_pulled_recording_of_beats_alone_goes_by_its_clock(review, uqrs_command, hrv):
    rig = Rig("card", record="beats", labels=True)
    Board(rig).command("clock utc=1781049540 zone=0")
    rig.feed(X[:10000])
    rig.feed(X[10000:15000], leads_off=True)
    rig.feed(X[15000:])
    rig.recorder.stop()
    uqrs_command("pull", "--from", "card")
    with review("rec0001") as page:
        text = page.inner_text("body")
        assert all(
            words in text for words in ("9 June 2026, 23:59:00 to 10 June 2026", "10 Jun", "20 s, 16.", "learned")
        )
        click_overview(page, 0.75)
        assert cursor_s(page) == pytest.approx(30, abs=1)
        press(page, "ArrowRight d")
        name = saved(page)
    found = hrv("rec0001", "--beats", name)
    assert (found["left_out_gap"], found["left_out_ectopic"]) == (1, 1)
    assert uqrs_command("plot", "rec0001", "--beats", name, "-o", "a.png")[0] == 0


def test_a_long_recording_keeps_its_overview_and_says_which_signal_it_holds(review, monkeypatch):
    np.save(
        "long.npy", np.r_[np.tile(X - 1900, 4), planted()] + np.random.default_rng(0).normal(0, 5, 5 * len(X)).round()
    )
    monkeypatch.setattr(writing, "LARGEST", writing._REST + 80_000)
    with review("long.npy", "--fs", FS, "--signal-from", 140) as page:
        assert re.search(r"too long for one page. This one holds it from 0:02:11 to 0:0", page.inner_text("#viewer"))
        assert "ECG held" in page.inner_text(".overview") and "0:08" in page.inner_text(".axis")
        for share, held in ((0.1, False), (0.27, True)):
            click_overview(page, share)
            press(page, "Shift Shift")
            assert (inked(page) > 0.95) == held
        assert "pause" in press(page, "j Shift") and cursor_s(page) > 480 and inked(page) > 0.95


@pytest.mark.parametrize("kind", ["list", "annotations", "flat", "part"])
def test_any_input_gives_a_page(review, kind):
    np.savetxt("rr.txt", np.diff(TRUE) * 4)
    np.save("flat.npy", np.r_[np.zeros(2000), np.full(500, np.nan), np.ones(2000)])
    wfdb.wrann("walk", "atr", TRUE, ["N"] * len(TRUE))
    np.savetxt("all.txt", TRUE / FS)
    words, text, count = {
        "list": (["rr.txt"], "beats and no ECG", len(TRUE)),
        "annotations": (["walk", "--annotator", "atr"], "holds all of the ECG", len(TRUE)),
        "flat": (["flat.npy", "--fs", FS], "too few for HRV", 0),
        "part": (["walk", "--start", 30, "--seconds", 20, "--beats", "all.txt"], "20 s from 0:00:30 on", len(TRUE)),
    }[kind]
    with review(*words) as page:
        press(page, "j ArrowRight + - Shift+ArrowRight")
        assert text in page.inner_text("body") and sum(bool(row["time_s"]) for row in table(saved(page))) == count


def test_the_page_is_opened_and_nothing_is_overwritten(uqrs_command, refusal, monkeypatch):
    monkeypatch.setattr(webbrowser, "open", (opened := []).append)
    for flags in ((), (), ("--no-open",)):
        assert uqrs_command("review", "walk", "--seconds", 5, *flags)[0] == 0
    assert opened == [Path(name).absolute().as_uri() for name in ("walk-review.html", "walk-review-2.html")]
    assert "never overwrites" in refusal("review", "walk", "-o", "walk-review.html")
    assert "end the name in .html" in refusal("review", "walk", "-o", "walk.dat")


def test_each_edit_says_what_it_did_and_its_buttons_stay_in_sight(review):
    with review("walk") as page:
        said = {
            "j a": "Added",
            "j d": "Deleted the beat. At 0:00:3",
            "z": "Undid",
            "y": "Redid",
            "ArrowRight v": "Labelled",
        }
        said |= {",": "2 ms earlier", "x": "begins here", "ArrowRight x": "Excluded 0:00:3", "Escape": ""}
        for keys, words in said.items():
            assert words in press(page, keys)
            for action in ("save", "remove", "undo"):
                expect(page.locator(f"[data-do={action}]")).to_be_in_viewport(ratio=1)
        expect(page.locator("#strip")).to_be_in_viewport(ratio=1)
        page.emulate_media(media="print")
        assert re.search(
            r"not yet in the figures: 1 added, 1 deleted, 1 moved, 1 relabelled, .* excluded",
            page.inner_text("#corrections"),
        )
        assert "none" not in page.inner_text("#corrections")


def test_settled_doubts_are_not_offered_again(review):
    with review("walk") as page:
        press(page, "j a j d")
        offered = "".join(press(page, "j") for _ in range(6))
        assert "extra beat" not in offered and "pause" not in offered
        assert "No doubtful place is left" in press(page, "j n " * 6 + "j")
        assert "extra beat" in "".join(press(page, "z j") for _ in range(12))


def test_marks_come_first_and_their_names_stay_text(review):
    Path("walk_events.tsv").write_text("onset\tduration\ttrial_type\n90\t0\t<i>dizzy</i>\n10\t30\t</script>rest\n")
    with review("walk") as page:
        assert re.match(r"1 of \d. Marked: <i>dizzy</i>", press(page, "j")) and cursor_s(page) == 90
        assert "</script>rest" in page.inner_text(".overview") and "pause" in press(page, "j")
        assert page.inner_text("#events").split("\n") == [
            "0:00:10 to 0:00:40",
            "</script>rest",
            "0:01:30",
            "<i>dizzy</i>",
        ]


def test_the_pointer_tells_the_day_the_time_and_the_values(review):
    times = 1781049600 + 3600 * 20 + np.cumsum(rr := np.tile([2.0, 2.04], 26000))
    np.savetxt("days.csv", np.c_[times, 1000 * rr], "%.3f", ",", header="timestamp,rr_ms", comments="")
    with review("days.csv") as page:
        click_overview(page, 0.99)
        moment = datetime.fromtimestamp(times[0] + 0.99 * rr.sum())
        assert re.fullmatch(
            rf"{moment.day} Jun {moment:%H}:\d\d:\d\d, 30 bpm, 40 ms RMSSD", page.inner_text("#pointed")
        )
        assert f"{moment.day} Jun {moment:%H}:" in page.inner_text("#status")


def test_the_report_lists_every_excluded_span_each_lead_off_and_the_longest_pause(uqrs_command):
    rig = Rig("card", record="beats")
    for start in range(0, 25000, 2500):
        rig.feed(planted()[start : start + 2000])
        rig.feed(X[:500], leads_off=True)
    rig.recorder.stop()
    uqrs_command("pull", "--from", "card")
    beats = (f"{beat.time_s},,," for beat in rig.beats if not 43 < beat.time_s < 45.5)
    spans = (f",excluded,{at + 1},{at + 2}" for at in range(0, 100, 10))
    Path("mine.csv").write_text("\n".join(["time_s,note,from_s,to_s", *beats, *spans]))
    assert uqrs_command("review", "rec0001", "--beats", "mine.csv", "-o", "a.html")[0] == 0
    said = dict(re.findall(r"<dt>([^<]*)</dt><dd[^>]*>([^<]*)", Path("a.html").read_text("utf-8")))
    assert said["Lead off"].count(" to ") == said["Spans excluded"].count(" to ") == 10
    assert said["Lead off"].endswith("0:01:38 to 0:01:40") and re.match(
        r"3\.\d\d s, from 0:00:42", said["Longest pause"]
    )
    assert said["Detector"] == "not known"
