"""`uqrs run`, and the same from Python."""

import hashlib
import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.support import mirror
from tests.support.programs import EXAMPLES, heart, printed, run
from uqrs_host import api
from uqrs_host.install import sources
from uqrs_host.programs import drivers, files, screen

PERIPHERALS = """
from machine import ADC, I2C, PWM, Pin
button, lamp, buzzer = Pin(13, Pin.IN, Pin.PULL_UP), Pin(16, Pin.OUT), PWM(Pin(2), freq=2000, duty_u16=0)
button.irq(lambda pin: lamp.toggle(), Pin.IRQ_FALLING)
ADC(26).read_u16()
time.sleep(0.5)
buzzer.duty_u16(30000)
time.sleep(0.25)
buzzer.duty_u16(0)
I2C(0, sda=Pin(4), scl=Pin(5)).writeto(0x3C, b"hi")
print(json.dumps([button.value(), round(ADC(28).read_u16() * 3.3 / 65535, 2), ADC(27).read_u16()]))
try:
    while True:
        time.sleep(1)
finally:
    print('"\u00e9nd"')
"""


@pytest.fixture(params=["unix", "pico"])
def runtime(request):
    if request.param == "pico":
        request.getfixturevalue("stock_image")
    return request.param


def test_both_runtimes_show_the_same_pins_and_console(tmp_path, runtime):
    recording, wiring = heart(3)[0], {"presses": [(13, 1, 1.2), (13, 2, 2.2)], "volts": {28: 1.25}}
    outcome = run(tmp_path, PERIPHERALS, recording, runtime=runtime, **wiring)
    assert printed(outcome) == [[1, 1.25, 0], "énd"] and outcome.pins == {2, 16}
    times = [*outcome.times(2), *outcome.times(2, 0), *outcome.times(16), *outcome.times(16, 0)]
    assert np.allclose([*times, outcome.lines[-1].time_s], [0.5, 0.75, 1, 2, recording.length / 250], atol=0.03)
    assert [(sent.address, sent.data) for sent in outcome.i2c] == [(0x3C, b"hi")]


def test_an_exception_is_told_with_its_place_and_a_caught_one_is_only_printed(tmp_path, runtime):
    code = "import sys\ntry:\n    [][0]\nexcept IndexError as e:\n    sys.print_exception(e)\nprint('on')\n"
    assert "IndexError" in run(tmp_path, code, heart(2)[0], runtime=runtime).console
    with pytest.raises(api.ProgramError, match=r'(?s)on\nTraceback[^\n]*\n  File "main.py", line 9.*ZeroDivision'):
        run(tmp_path, code + "1 / 0", heart(2)[0], runtime=runtime)


def test_a_program_that_never_samples_or_that_swallows_ctrl_c_still_ends(tmp_path):
    code = "while True:\n    try:\n        time.sleep(1)\n    except KeyboardInterrupt:\n        print('no')"
    assert run(tmp_path, code, heart(2)[0]).console == "no\n"


def test_a_server_listens_on_loopback_only(tmp_path):
    code = "import socket\nprint(socket.getaddrinfo('0.0.0.0', 80) == socket.getaddrinfo('127.0.0.1', 80))"
    assert run(tmp_path, code, heart(2)[0]).console == "True\n"


def test_only_what_the_program_names_goes_with_it(tmp_path):
    texts = {
        "app.py": "import os as other, one\n",
        "one.py": "from two import x\nopen('page.html')",
        "two/__init__.py": "",
    }
    for name, text in (
        texts | {"page.html": "", "lib/driver.py": "", "other.py": "", "main.py": "", "a.csv": ""}
    ).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    found = files.around(tmp_path / "app.py")
    assert set(found) == {"main.py", "one.py", "two/__init__.py", "page.html", "lib/driver.py"}
    assert found["main.py"] == b"import os as other, one\n"


def test_the_command_shows_console_and_pins_in_order(uqrs_command):
    status, out, err = uqrs_command("run", EXAMPLES / "print_rate.py", "--seconds", 6, "--set", "trigger_pin=2")
    times = [float(line.split()[0]) for line in out.splitlines()]
    assert status == 0 and times == sorted(times) and "good 7" in out and "[GPIO 2 high]" in out
    assert "GPIO 2 went high" in err


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--press", "13"], "PIN@SECONDS"),
        (["--press", "40@1"], "GPIO 0 to 29"),
        (["--volts", "26=1"], "another pin"),
        (["--volts", "29=5"], "0 to 3.3 V"),
        (["--set", "fs=5"], "fs is 5"),
        (["--mip", "../x"], "no name of a package"),
        (["--runtime", "ulab"], "invalid choice"),
        (["--board", "uno"], "unknown board 'uno'"),
        (["--board", "esp32", "--runtime", "pico"], "esp32 has an ESP32, and the runtime pico an RP2040"),
        (["--i2c", "model.py"], "ADDRESS=FILE"),
        (["--i2c", "0x48=absent.py"], "there is no file absent.py"),
        (["--i2c", f"0x90={EXAMPLES / 'ads1115_model.py'}"], "0x08 to 0x77"),
        (["--screen", "a.jpg"], "call it a.png"),
        (["missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_is_named(refusal, flags, reason):
    assert reason in refusal("run", EXAMPLES / "print_rate.py", *flags)


def test_a_missing_program_is_named(refusal):
    assert "there is no program nothing.py" in refusal("run", "nothing.py")


def test_a_driver_is_downloaded_once_and_checked(tmp_path, own_cache, monkeypatch):
    digest = hashlib.sha256(b"x = 1").hexdigest()[:8]
    served = {f"file/{digest[:2]}/{digest}": "x = 1", "file/00/00000000": "x = 2"}
    for name, entry in {"good": ["a/b.py", digest], "torn": ["b.py", "00000000"], "out": ["../b.py", digest]}.items():
        served[f"package/py/{name}/latest.json"] = json.dumps({"hashes": [entry]})
    for name, text in served.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    with mirror.served(tmp_path) as url:
        monkeypatch.setenv("UQRS_MIP_INDEX", url)
        assert drivers.package("good") == {"a/b.py": b"x = 1"}
        for name, reason in (("torn", "damaged"), ("out", "damaged"), ("absent", "404")):
            with pytest.raises(api.UserError, match=reason):
                drivers.package(name)
    assert drivers.package("good") and [path.name for path in (own_cache / "mip").iterdir()] == ["good"]


def test_the_command_keeps_files_and_shows_bluetooth(uqrs_command, refusal, tmp_path):
    (program := tmp_path / "wear.py").write_text(
        (EXAMPLES / "print_rate.py").read_text().replace("start()", 'start(record="beats", ble=True)')
    )
    status, out, err = uqrs_command("run", program, "--seconds", 10, "--keep", tmp_path / "kept")
    assert status == 0 and re.search(r"\[Bluetooth 7\d bpm, 8\d\d ms", out) and "recordings/000001.uqr" in err
    assert [path.name for path in (tmp_path / "kept").rglob("*")] == ["recordings", "000001.uqr"]
    assert "12 beats" in uqrs_command("pull", "--from", tmp_path / "kept/recordings", "-o", tmp_path)[1]
    assert "no empty folder" in refusal("run", program, "--keep", tmp_path / "kept")


def test_files_are_kept_after_a_crash_and_a_missing_picture_is_named(uqrs_command, refusal, tmp_path):
    (program := tmp_path / "crash.py").write_text("with open('log', 'w') as file: file.write('x')\n1 / 0")
    status, _, err = uqrs_command("run", program, "--keep", tmp_path / "kept", "--screen", tmp_path / "a.png")
    assert status == 1 and "ZeroDivisionError" in err and (tmp_path / "kept/log").read_text() == "x"
    program.write_text("")
    assert "drew nothing" in refusal("run", program, "--screen", tmp_path / "a.png")


@pytest.mark.parametrize("board", [*sources.board_names(), *EXAMPLES.glob("xiao-*.json")], ids=lambda b: Path(b).name)
def test_every_board_runs_a_program_on_its_own_pins(tmp_path, board):
    code = """
    with uqrs.start() as heart:
        for _ in range(7):
            time.sleep(1)
            heart.poll()
        print(json.dumps([heart.status, heart.lost, heart.monitor.profile["board"]]))
    """
    outcome = run(tmp_path, code, heart(8)[0], board=board)
    assert printed(outcome) == [["good", 0, Path(board).stem]]
    assert bool(outcome.heart_rates) == ("esp32" in Path(board).name or str(board).endswith("-w"))


def test_on_an_esp32_a_long_transfer_holds_up_the_timer(tmp_path):
    code = """
    from machine import I2C
    with uqrs.start() as heart:
        for size in (1000, 3000):
            time.sleep(0.5)
            I2C(0).writeto(0x3C, bytes(size))
            time.sleep(0.1)
            print(json.dumps([heart.late, heart.lost]))
    """
    (late, lost), (_, lost_later) = printed(run(tmp_path, code, heart(3)[0], board="esp32"))
    assert 4 <= late <= 6 and lost == 0 and 15 <= lost_later <= 17
    assert printed(run(tmp_path, code, heart(3)[0])) == [[0, 0], [0, 0]]


def test_a_screen_is_drawn_by_pages_and_upside_down():
    display = screen.Ssd1306()
    assert not display.take(b"\x00\xae\xa8\x1f\xaf\xb0\x05\x10") and not display.take(b"\x40\x03")
    assert display.take(b"\x80\xb3\x80\x00\x80\x10\x40" + bytes(128))
    assert np.argwhere(display.pixels()).tolist() == [[30, 122], [31, 122]]
    assert display.take(b"\x00\xa1\xc8") and np.argwhere(display.pixels()).tolist() == [[0, 5], [1, 5]]
    assert display.take(b"\x80\xae") and not display.pixels().any()
