"""`power=low`, the battery and a card on real images. The emulator stops where a real chip would hang."""

import contextlib
from itertools import groupby

import numpy as np
import pytest

from tests.emulated.test_pico import codes
from tests.support.images import image_of
from tests.support.programs import heart, needs, printed, run
from tools.bench import energy
from tools.support.recording_rig import Disk
from tools.support.worn_pico import Worn
from uqrs_host import api
from uqrs_host.board.client import Board
from uqrs_host.check import low_power
from uqrs_host.files.annotations import read_labels
from uqrs_host.holter import contents
from uqrs_host.holter.origins import BoardSource
from uqrs_host.programs import drivers
from uqrs_host.runtimes import pico_adc
from uqrs_host.runtimes.serving import as_port
from uqrs_host.runtimes.wiring import Card, Wiring

LOW = {"power": "low"}
MAX = {"frontend": "max30003"}
CARD = {"card_sck_pin": 10, "card_mosi_pin": 11, "card_miso_pin": 12, "card_cs_pin": 13}
SOUND = {"fs": 250, "hz": 250, "lost": 0, "limits": (0, 4095), "level": 2000, "noise": 12}
slow = pytest.mark.slow


def said(timeline, kind):
    return [(at, message.fields) for at, message in timeline.messages() if message.kind == kind]


@pytest.mark.parametrize(
    ("runtime", "release", "settings", "most_ma"),
    [
        ("pico", "1.25", {}, 7.2),
        pytest.param("pico", "1.25", MAX, 3.3, marks=slow),
        pytest.param("pico", "1.24", MAX, 3.5, marks=slow),
        pytest.param("pico", "1.27", MAX, 3.3, marks=slow),
        pytest.param("pico", "1.27", {"sampler": "timer"}, 10, marks=slow),
        pytest.param("pico2", "1.28", {}, None, marks=slow),
        pytest.param("pico2", "1.28", MAX, None, marks=slow),
    ],
)
def test_unplugged_it_draws_little_finds_every_beat_and_comes_back(runtime, release, settings, most_ma):
    adc, true_s = codes(30)
    with Worn(image_of(runtime, release), LOW | settings) as board:
        timeline = board.run(adc, 24, (4, 20))
    assert not most_ma or sum(energy.milliamps(timeline, 10, 19).values()) <= most_ma
    flashes = np.array(timeline.changes(25, 1)) - timeline.first_conversion_s
    delays = flashes - true_s[: len(flashes)]
    assert len(flashes) > 22 and delays.min() > 0.25 and delays.max() < 0.5
    at, status = said(timeline, "status")[-1]
    assert at > 22.5 and (status["lost"], status["state"]) == ("0", "good") and not said(timeline, "error")
    assert int(status["n"]) == pytest.approx(250 * (at - timeline.first_conversion_s), abs=25)


@slow
@pytest.mark.parametrize("settings", [{}, MAX], ids=["ad8232", "max30003"])
@pytest.mark.parametrize(("runtime", "release"), [("pico", "1.25"), ("pico2", "1.28")])
def test_ten_minutes_give_the_beats_of_the_normal_mode(data, runtime, release, settings):
    recording = api.read(data("mitdb/100"), seconds=620)
    adc, found = (pico_adc.pin_codes(recording), recording.rate), []
    for power in ("normal", "low"):
        with Worn(image_of(runtime, release), settings | {"power": power}) as board:
            timeline, (held,) = board.run(adc, 615), board.recordings()
        assert not list(held.holes()) and held.length > 250 * 560
        found.append([beat.index for beat in held.beats() if beat.index < 250 * 560])
    assert len(found[0]) == len(found[1]) > 690 and np.abs(np.subtract(*found)).max() <= 1
    true_s = read_labels(data("mitdb/100")).beats / 360
    assert energy.delays_ms(timeline, true_s).max() <= 500


@slow
@pytest.mark.parametrize("settings", [{}, MAX], ids=["ad8232", "max30003"])
@pytest.mark.parametrize(("runtime", "release"), [("pico", "1.25"), ("pico2", "1.28")])
def test_pull_and_flash_work_after_replugging(tmp_path, uqrs_command, monkeypatch, runtime, release, settings):
    monkeypatch.setattr("uqrs_host.cli.commands.pull._PATIENCE_S", 600)
    with (
        Worn(image_of(runtime, release), LOW | settings) as board,
        as_port(board.boot(codes(30)[0], (0, 20), real_time=True)) as port,
    ):
        status, out, err = uqrs_command("pull", "--port", port, "-o", tmp_path, "--erase")
        assert status == 0 and "verified and erased" in out, err
        status, out, err = uqrs_command("flash", "--port", port, "--board", runtime, "--set", "power=low")
        assert status == 0 and "runs on" in out, err
    held = contents.read((tmp_path / "rec0001.uqr").read_bytes())
    assert len(list(held.beats())) > 18 and not list(held.holes())


@slow
@pytest.mark.parametrize("settings", [{}, MAX], ids=["ad8232", "max30003"])
def test_check_tries_the_mode(stock_image, uqrs_command, monkeypatch, settings):
    monkeypatch.setattr(low_power, "_START_S", 45)
    with (
        Worn(stock_image, LOW | settings) as board,
        as_port(board.boot(pico_adc.endless_heart(), (1e8, 1e9), real_time=True, adc_repeats=True)) as port,
    ):
        status, out, _ = uqrs_command("check", "--port", port, "--no-signal", "--detector", "learned")
    assert status == 0 and "off USB and back, 250 Hz for 250, and 0 samples lost" in out and "runs again" in out, out


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ([SOUND, SOUND | {"hz": 200}], "200 Hz for 250"),
        ([SOUND, SOUND | {"lost": 31}], "31 samples lost"),
        ([SOUND, SOUND | {"level": 900}], "level moved from 2000 to 900"),
        ([SOUND, SOUND | {"noise": 80}], "from 12.0 to 80.0"),
        ([SOUND, SOUND | {"noise": 0}], "from 12.0 to 0.0"),
        ("OSError(5,)", "failed with OSError"),
    ],
)
def test_check_names_a_mode_that_does_not_work(result, words):
    assert not low_power._finding([SOUND, SOUND], "off USB").failed
    finding = low_power._finding(result, "off USB")
    assert finding.failed and words in finding.text and "power=normal" in finding.remedy


def test_the_usual_clock_is_set_before_the_first_light_sleep(stock_image):
    """Light sleep ends at that clock, but would leave a Pico 2's flash divided for the lower one."""
    main = b"""
import machine
from uqrs import app
from uqrs.power import rp2_clocks
seen = []
def light_sleep(ms):
    seen.append(machine.freq())
    raise KeyboardInterrupt
rp2_clocks.light_sleep = light_sleep
app.main()
with open("seen", "w") as file:
    file.write(str(seen))
"""
    with Worn(stock_image, LOW | MAX, {"main.py": main}) as board:
        board.run(codes(30)[0], 9, (0, 100))
        assert Disk(board.disk.read_bytes()).read("seen") == b"[125000000]"


def test_a_program_keeps_its_clock_unless_it_says_so_and_always_its_blocks(stock_image, tmp_path):
    code = """
    import machine
    for settings in ({}, {"power": "low"}):
        with uqrs.start(**settings) as heart:
            time.sleep(0.5)
            heart.poll()
            machine.I2C(0).writeto(60, b"x")
            during = machine.freq()
        print(json.dumps([during, machine.freq(), heart.lost]))
    """
    lines = printed(run(tmp_path, code, heart(5)[0], runtime="pico", image=stock_image, settings=LOW))
    assert lines == [[125000000, 125000000, 0], [67000000, 125000000, 0]]


@pytest.mark.parametrize("asleep_ms", [pytest.param(300, marks=slow), 1500])
def test_a_programs_own_light_sleep_is_a_counted_gap(stock_image, tmp_path, asleep_ms):
    code = f"""
    import machine
    with uqrs.start(battery_pin=29) as heart:
        for k in range(14):
            time.sleep(0.4)
            if k == 6:
                machine.lightsleep({asleep_ms})
            print(json.dumps([[beat.index for beat in heart.poll()], heart.lost, heart.battery_v]))
    """
    recording, true_s = heart(10)
    lines = printed(run(tmp_path, code, recording, runtime="pico", image=stock_image, volts={29: 1.3}))
    found = np.concatenate([beats for beats, *_ in lines]) / 250
    assert len(found) > 4 and np.abs(found[:, None] - true_s).min(axis=1).max() < 0.012
    lost = (asleep_ms + 400) / 4  # with what waited, which may lie on either side of the gap
    assert lines[-1][1:] == [pytest.approx(lost, abs=5), pytest.approx(3.9, abs=0.01)]


def test_a_discharge_ends_with_a_whole_recording_that_names_the_cause(stock_image, tmp_path, uqrs_command):
    falling = Wiring(volts={29: 3.2 / 3}, falls_v_per_s={29: 0.02 / 3})
    with Worn(stock_image, LOW | {"battery_pin": 29, "record": "signal"}) as board:
        board.run(codes(30)[0], 30, wiring=falling)
        (held,), copy = board.recordings(), tmp_path / "000001.uqr"
    copy.write_bytes(b"".join(block.data for block in held.blocks))
    assert held.drained_the_battery and not held.damage and not list(held.holes())
    assert 15 < held.length / 250 < 27 and len(list(held.beats())) >= np.sum(codes(30)[1] < held.length / 250) - 1
    out = uqrs_command("pull", "--from", copy, "-o", tmp_path / "out")[1]
    assert "battery 3." in out and "ended by a low battery" in out
    assert "battery was low" in (tmp_path / "out" / "rec0001.hea").read_text()


_FORMAT = b"""
import machine, sdcard, vfs
pins = {name: machine.Pin(10 + k) for k, name in enumerate(("sck", "mosi", "miso"))}
vfs.VfsFat.mkfs(sdcard.SDCard(machine.SPI(1, **pins), machine.Pin(13)))
"""


@slow
def test_the_monitor_runs_through_a_card_that_is_missing_pulled_out_and_reseated(stock_image, tmp_path):
    driver = {f"lib/{name}": code for name, code in drivers.package(*needs("sdcard")).items()}
    (tmp_path / "card").write_bytes(bytes(2 << 20))
    with Worn(stock_image, {}, driver | {"main.py": _FORMAT}) as board:
        board.run(codes(30)[0], 2, wiring=Wiring(card=Card(tmp_path / "card")))
    wiring = Wiring(card=Card(tmp_path / "card", ((0, 5), (22, 23), (32, 42))))
    with Worn(stock_image, CARD | {"record": "signal"}, driver) as worn:
        process = worn.boot(pico_adc.endless_heart(), (1e8, 1e9), wiring, adc_repeats=True)
        with contextlib.closing(process):
            board, heard = Board(process, 600), []
            while not any(m.kind == "status" and int(m.fields["n"]) > 250 * 53 for m in heard[-5:]):
                heard += board.poll()
            source = BoardSource(board)
            source.cut()
            files = [b"".join(source.read(entry.number, 0, entry.size)) for entry in source.entries() if entry.size]
    statuses = [m.fields for m in heard if m.kind == "status"]
    states = [status["rec"] for status in statuses]
    assert [state for state, _ in groupby(states)] == ["failed", "signal"] * 2
    assert statuses[-1]["lost"] == "0" and sum(m.kind == "beat" for m in heard) > 60
    assert ["no SD card" in m.fields["text"] for m in heard if m.kind == "error"] == [True, True]
    first, second = map(contents.read, files)
    assert first.length > 250 * 16 and second.length > 250 * 2  # the reseating cost nothing
    assert not (first.damage or list(first.holes()) or second.damage or list(second.holes()))
