"""The example programs that need no network, with the real drivers."""

import re
import runpy

import matplotlib.image
import numpy as np
import pytest

from tests.support.examples import failing_heart
from tests.support.programs import EXAMPLES, heart, needs
from uqrs_host import api
from uqrs_host.holter import contents
from uqrs_host.install import sources


def test_the_console_example_is_short_and_runs_on_a_pico(stock_image):
    assert len((EXAMPLES / "print_rate.py").read_text().splitlines()) <= 8
    assert api.run(EXAMPLES / "print_rate.py", heart(6)[0], runtime="pico").lines[-1].text.startswith("good 7")


def test_the_command_copies_them_and_overwrites_nothing(uqrs_command, tmp_path):
    (tmp_path / "wifi.py").write_text("mine")
    status, out, err = uqrs_command("examples", tmp_path)
    assert status == 0 and "phone.html" in out and "wifi.py is there already" in err
    assert (tmp_path / "wifi.py").read_text() == "mine"


@pytest.mark.parametrize("runtime", ["unix", pytest.param("pico", marks=pytest.mark.slow)])
def test_the_display_draws_and_the_button_mutes_the_buzzer(request, runtime):
    if runtime == "pico":
        request.getfixturevalue("stock_image")
    recording, true_s = heart(16)
    off, on = true_s[[9, 14]] + 0.3
    options = {"mip": needs("ssd1306"), "presses": [(13, at, at + 0.2) for at in (off, on)], "runtime": runtime}
    outcome = api.run(EXAMPLES / "display.py", recording, **options)
    beeps, unmuted = np.array(outcome.times(2)), true_s[(true_s > 3) & ((true_s < off) | (true_s > on))]
    assert np.abs(beeps[beeps > 3] - unmuted - 0.02).max() < 0.02
    frames = [(sent.time_s, np.frombuffer(sent.data[1:], np.uint8)) for sent in outcome.i2c if len(sent.data) > 1000]
    for at_s, frame in frames[8:]:
        pages = frame.reshape(8, 128)
        assert pages[0, :48].any() and pages[2:].any(axis=0).all()  # the rate, and a trace from edge to edge
        assert min(abs(at_s - off), abs(at_s - on)) < 0.2 or pages[0, 96:].any() == (off < at_s < on)


def test_the_display_keeps_lone_p_waves_and_noise_small_and_has_no_trace_while_a_lead_is_off():
    outcome = api.run(EXAMPLES / "display.py", failing_heart(), mip=needs("ssd1306"), presses=[(14, 38, 41)])

    def heights(from_s, to_s):
        """Of each trace in that time, as a share of its 48 rows."""
        frames = [sent.data[1:] for sent in outcome.i2c if len(sent.data) > 1000 and from_s < sent.time_s < to_s]
        pages = [np.frombuffer(frame, np.uint8).reshape(8, 128)[2:] for frame in frames]
        return np.array([np.unpackbits(part, axis=0).any(axis=1).mean() for part in pages])

    assert heights(5, 10).min() > 0.7 and heights(35, 38).min() > 0.7
    assert heights(13, 30).min() > 0 and heights(13, 30).max() < 0.25
    assert heights(39, 40).max() == 0


def test_the_displays_pins_are_free_on_every_profile():
    code, covered = (EXAMPLES / "display.py").read_text(), set()
    rows = re.findall(r"(?m)^    (\S.*?)(?: with an (AD8232|SPI chip))?((?: +\d+){4})$", code)
    for boards, only, numbers in rows:
        pins = set(map(int, numbers.split()))
        for board in boards.split():
            profile = sources.board_profile(board)
            wired = {key: pin for key, pin in profile.items() if key.endswith("_pin")}
            analogue = {wired.pop(key) for key in ("adc_pin", "lo_plus_pin", "lo_minus_pin")}
            led = wired.pop("led_pin")
            for frontend, taken in {"AD8232": analogue, "SPI chip": set(wired.values())}.items():
                if only in ("", frontend):
                    assert len(pins - taken - {led}) == 4, (board, frontend)
                    covered.add((board, frontend))
    assert len(covered) == 2 * len(list(sources.BOARDS.glob("*.json")))
    assert f"BUTTON = {', '.join(rows[0][2].split())} " in code


@pytest.mark.parametrize(
    ("runtime", "record", "seconds"),
    [
        ("unix", "mitdb/100", 60),
        ("unix", "mitdb/119", 30),
        pytest.param("pico", "mitdb/100", 60, marks=pytest.mark.slow),
    ],
)
def test_the_ads1115_finds_the_beats_while_it_draws(tmp_path, data, runtime, record, seconds):
    recording = api.read(data(record), seconds=seconds)
    chip = runpy.run_path(str(EXAMPLES / "ads1115_model.py"))["Device"](api.pin_volts(recording))
    options = {"runtime": runtime, "mip": needs("ssd1306"), "i2c": {0x48: chip}, "screen": tmp_path / "last.png"}
    outcome = api.run(EXAMPLES / "ads1115.py", recording, **options)
    found = [round(float(line.text.split()[2]) * recording.fs) for line in outcome.lines]
    assert api.score(api.read(data(record), seconds=found[-1] / recording.fs + 0.2), found).errors == 0
    assert found[-1] > (seconds - 2) * recording.fs and len(outcome.frames) > 1.5 * seconds
    picture = matplotlib.image.imread(tmp_path / "last.png")[::4, ::4, 0] > 0.5
    assert np.array_equal(picture, outcome.frames[-1].pixels) and picture[:8].any() and picture[16:].any(axis=0).all()


def test_biofeedback_paces_the_breath_and_marks_its_phases():
    outcome = api.run(EXAMPLES / "biofeedback.py", heart(260)[0], settings={"record": "beats"})
    cues = [line.time_s for line in outcome.lines if line.text.startswith("breathe in")]
    assert len(cues) == 18 and np.allclose(np.diff(cues), 10, atol=0.1) and len(outcome.times(25)) == 18
    assert re.fullmatch(r"RMSSD .*: rest \d\d ms, paced breathing \d\d ms", outcome.lines[-1].text)
    marks = contents.read(outcome.files["recordings/000001.uqr"]).marks()
    assert [(round(index / 250), text) for index, text in marks] == [(0, "rest"), (70, "paced breathing"), (250, "end")]
