"""A press on the emulated Pico, from its pin to the review page."""

import numpy as np
import pytest

from tests.support.programs import heart, run
from tools.bench import budgets
from uqrs_host import api

PROGRAM = """
with uqrs.start(record="strips", mark_pin=13) as heart, open("seen", "wb") as seen:
    count = 0
    while True:
        time.sleep(0.7)
        counts = heart.samples(count)
        count += len(counts)
        seen.write(counts)
"""


@pytest.mark.parametrize(("press_s", "seconds"), [(5.013, 8), pytest.param(22.013, 42, marks=pytest.mark.slow)])
def test_a_press_is_in_the_pulled_recording_with_its_ecg(stock_image, tmp_path, uqrs_command, press_s, seconds):
    options = {"runtime": "pico", "presses": [(13, press_s, press_s + 0.2)], "keep": tmp_path / "board"}
    seen = np.frombuffer(run(tmp_path, PROGRAM, heart(seconds)[0], **options).files["seen"], "<i2")
    status, out, err = uqrs_command("pull", "--from", tmp_path / "board/recordings", "-o", tmp_path)
    assert status == 0 and "1 mark" in out, err
    recording = api.read(tmp_path / "rec0001")
    (mark,) = api.events(recording)
    assert abs(mark.onset_s - press_s) < 0.02
    around = slice(max(0, round((press_s - 15) * 250)), min(len(seen), round((press_s + 15) * 250)))
    assert around.stop > 250 * (press_s + 2) and np.array_equal(recording.samples()[around], seen[around])
    assert uqrs_command("review", tmp_path / "rec0001", "-o", tmp_path / "page.html")[0] == 0
    assert f"<dt>0:00:{int(press_s):02d}</dt><dd>mark</dd>" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.slow
def test_strips_take_at_most_12_kb(stock_image):
    taken = budgets.heap_of_strips(stock_image)
    assert 0 < taken <= 12 * 1024
