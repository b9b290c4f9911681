"""Marks on the board: how they are made, what the recording keeps of them, and the strips around them."""

import json

import numpy as np
import pytest

from tests.support.helpers import as_recording, ecg
from tests.support.programs import heart, run
from tools.support.recording_rig import Disk, Rig
from uqrs.holter import layout
from uqrs_host import api
from uqrs_host.board.client import Board, RefusedError
from uqrs_host.holter import contents

FS = 250
POLLING = """
with uqrs.start(mark_pin=13, **%r) as heart:
    while True:
        heart.poll()
        time.sleep(%r)
"""


def recorded(outcome):
    return contents.read(outcome.files["recordings/000001.uqr"])


def signal_of(held):
    signal = np.full(held.length, np.nan)
    for first, samples in held.runs():
        signal[first : first + len(samples)] = samples
    return signal


def kept_s(held):
    """The spans with signal."""
    return (np.flatnonzero(np.diff(np.r_[False, np.isfinite(signal_of(held)), False])).reshape(-1, 2) / FS).tolist()


@pytest.mark.parametrize("nap_s", [0.02, 1.4])
@pytest.mark.parametrize("sampler", ["dma", "timer"])
def test_a_press_is_placed_at_its_own_time_however_late_the_poll(tmp_path, nap_s, sampler):
    presses = [(13, 2.111, 2.3), (13, 2.6, 2.7), (13, 7.9, 8.5)]
    outcome = run(tmp_path, POLLING % ({"record": "beats", "sampler": sampler}, nap_s), heart(8)[0], presses=presses)
    marks = recorded(outcome).marks()
    assert [text for _, text in marks] == [""] * 3
    assert [index / FS for index, _ in marks] == pytest.approx([2.111, 2.6, 7.9], abs=0.012)


def test_a_bouncing_contact_gives_one_mark(tmp_path):
    edges = [2, 2.002, 2.004, 2.005, 2.009, 2.4, 2.402, 2.403, 2.406, 2.407]
    presses = [(13, *pair) for pair in zip(edges[::2], edges[1::2], strict=True)]
    outcome = run(tmp_path, POLLING % ({"record": "beats"}, 0.3), heart(4)[0], presses=presses)
    assert [index / FS for index, _ in recorded(outcome).marks()] == pytest.approx([2], abs=0.012)


def test_a_programs_marks_reach_the_protocol_and_the_recording(tmp_path):
    code = """
    with uqrs.start(record="signal", serial=True) as heart:
        for text in ("dizzy", "", "100% *ü* $", "x" * 60, "y" * 60, "z" * 60):
            time.sleep(1.3 if len(text) < 60 else 0)
            heart.mark(text)
        for wrong in (5, "x" * 61):
            try:
                heart.mark(wrong)
            except ValueError as error:
                print(error)
    """
    outcome = run(tmp_path, code, heart(6)[0])
    marks = recorded(outcome).marks()
    assert [text for _, text in marks] == ["dizzy", "", "100% *ü* $", "x" * 60, "y" * 60, "z" * 60]
    assert [index / FS for index, _ in marks] == pytest.approx([1.3, 2.6, 3.9, 3.9, 3.9, 3.9], abs=0.03)
    assert f"mark n={marks[1][0]}*" in outcome.console
    assert f"mark n={marks[2][0]} text=100%25 %2A%C3%BC%2A %24*" in outcome.console
    assert outcome.console.count("use a str of up to 60 bytes") == 2


def test_a_host_marks_once_however_often_it_repeats_itself():
    with Disk().mounted():
        rig = Rig(record="beats")
        rig.feed(ecg(4)[0])
        board = Board(rig)
        rig.write(board.send("mark text=up the stairs"))
        board.command("hello")
        board.command("hello")
        assert rig.all("mark") == [{"n": str(rig.count), "text": "up the stairs"}]
        with pytest.raises(RefusedError, match="up to 60 bytes"):
            board.command("mark text=" + "x" * 61)


def worn(x, marks_s=(), stop=True, **settings):
    disk = Disk()
    with disk.mounted():
        rig = Rig(**{"record": "strips"} | settings)
        for at_s in marks_s:
            rig.feed(x[rig.count : round(at_s * FS)])
            rig.recorder.mark(rig.count, b"now")
        rig.feed(x[rig.count :])
        if stop:
            rig.recorder.stop()
    return contents.read(Disk(bytes(disk.flash.buffer)).recordings()["000001.uqr"]), rig


@pytest.mark.parametrize("record", ["beats", "strips", "signal"])
@pytest.mark.parametrize("at_s", [3, 20.5, 54, 61.3])
def test_a_mark_survives_a_power_cut_from_ten_seconds_on(record, at_s):
    x = ecg(80)[0][: round((at_s + 9.5) * FS)]
    held, _ = worn(x, [at_s], stop=False, record=record)
    assert held.marks() == [(round(at_s * FS), "now")]
    around = slice(max(0, round((at_s - 15) * FS)), round(at_s * FS))
    assert record == "beats" or np.array_equal(signal_of(held)[around], x[around])


def test_strips_keep_all_beats_and_the_signal_around_marks():
    x = ecg(301)[0][: 300 * FS]
    held, rig = worn(x, [5, 100, 120, 200, 295])
    assert [beat.index for beat in held.beats()] == [beat.index for beat in rig.beats] and not held.damage
    assert [beat.rr_ms is None for beat in held.beats()].count(True) == 1 and not list(held.holes())
    for (first, end), wanted in zip(kept_s(held), [(0, 20), (85, 135), (185, 215), (280, 300)], strict=True):
        assert 0 <= wanted[0] - first < 2.5 and 0 <= end - wanted[1] < 2.5
    known = np.isfinite(signal := signal_of(held))
    assert np.array_equal(signal[known], x[known])


@pytest.mark.parametrize("detector", ["learned", "swt"])
@pytest.mark.parametrize(("pause_s", "strips"), [(2.6, 0), (3.3, 1), (12, 1), (100, 2)])
def test_a_pause_of_over_three_seconds_is_kept_and_of_a_long_one_both_ends(detector, pause_s, strips):
    x, beats = ecg(120)
    before, after = beats[60], beats[61]
    quiet = before + 130
    filling = x[quiet] + np.random.default_rng(0).integers(-3, 4, round(pause_s * FS) - (after - before))
    held, _ = worn(np.r_[x[:quiet], filling, x[quiet:]], detector=detector)
    spans = kept_s(held)
    assert len(spans) == strips or (detector == "swt" and pause_s == 100 and spans)  # it finds beats in the noise
    if strips:
        assert 15 <= before / FS - spans[0][0] < 18
        assert detector == "swt" and pause_s == 100 or 15 <= spans[-1][1] - before / FS - pause_s < 19


def test_neither_a_lead_off_nor_a_gap_is_a_pause_and_both_stay_holes_in_a_strip():
    x, disk = ecg(90)[0], Disk()
    with disk.mounted():
        rig = Rig(record="strips")
        rig.feed(x[:5000])
        rig.feed(x[5000:6500], leads_off=True)
        rig.feed(x[6500:9000])
        rig.lose(1000)
        rig.feed(x[10000:19000])
        rig.lose(50)
        rig.feed(x[19050:20000])
        rig.recorder.mark(rig.count, b"")
        rig.recorder.stop()
    held = contents.read(disk.recordings()["000001.uqr"])
    (first, gap), rest = kept_s(held)
    assert 62 < first <= 65 and (gap, rest) == (76, [76.2, 80])


def test_only_blocks_that_need_it_have_the_second_format():
    x = ecg(120)[0]
    assert [block.data[2] for block in worn(x, [60], record="beats")[0].blocks] == [1, 2, 1]
    assert {block.data[2] for block in worn(x)[0].blocks} == {layout.FORMAT}


def test_a_damaged_strip_costs_only_its_own_samples():
    held, _ = worn(ecg(100)[0], [50])
    content = bytearray(held.blocks._file.getvalue())
    content[held.strips[3].offset + 50] ^= 1
    damaged = contents.read(bytes(content))
    assert len(damaged.damage) == 1 and not list(damaged.holes()) and len(kept_s(damaged)) == 2
    assert len(list(damaged.beats())) == len(list(held.beats())) and damaged.marks() == held.marks()


WATCHING_RMSSD = """
with uqrs.start(**%r) as heart:
    while True:
        time.sleep(1)
        print(json.dumps([heart.count / heart.fs, heart.rmssd_ms, heart.battery_percent]))
"""


def test_the_live_rmssd_leaves_premature_beats_out_as_hrv_does(tmp_path, data):
    outcome = run(
        tmp_path, WATCHING_RMSSD % {"battery_pin": 29}, api.read(data("mitdb/119"), seconds=301), volts={29: 1.1}
    )
    lines = [json.loads(line.text) for line in outcome.lines]
    assert lines[5][1] is None and {percent for *_, percent in lines} == {44}
    shown = [(at_s, value) for at_s, value, _ in lines[59::30] if value]
    assert len(shown) >= 3
    for at_s, value in shown:
        minute = api.read(data("mitdb/119"), start=max(0, at_s - 60), seconds=60)
        assert value == pytest.approx(api.hrv_table(minute).rmssd_ms[0], rel=0.1)


def test_the_live_rmssd_is_none_in_noise_and_forgets_it(tmp_path):
    x, noise = ecg(70)[0], 1900 + np.random.default_rng(1).normal(0, 300, 70 * FS)
    outcome = run(tmp_path, WATCHING_RMSSD % {}, as_recording(np.r_[x, noise, x]))
    values = [json.loads(line.text)[1] for line in outcome.lines]
    assert all(values[30:68]) and not any(values[78:150]) and values[205] == pytest.approx(values[65], rel=0.1)
    assert json.loads(outcome.lines[0].text)[2] is None
