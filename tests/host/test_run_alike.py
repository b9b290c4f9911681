"""The runtimes `unix` and `pico` show a program's console, pins, files, screen and Bluetooth alike."""

import numpy as np
import pytest

from tests.support.programs import heart, needs, run
from uqrs_host import api
from uqrs_host.holter import contents

CONSOLE = """
import asyncio, sys
from machine import Timer
async def fail():
    raise ValueError("a task died")
async def main():
    asyncio.create_task(fail())
    await asyncio.sleep(0.3)
asyncio.run(main())
timer = Timer(mode=Timer.ONE_SHOT, period=10, callback=lambda timer: [][0])
time.sleep(0.3)
print("any byte: \\x1e\\x00", end="")
print(" and more", file=sys.stderr)
try:
    1 / 0
except ZeroDivisionError as error:
    sys.print_exception(error)
"""
CRASH = """print('before', end='')
last = open('/last', 'w')
last.write('never flushed')
def f():
    raise OSError(5)
f()"""
FILES = """
import os, sys
os.mkdir("/logs")
with open("/logs/a.csv", "w") as file:
    file.write("1,2\\n")
open("never_closed", "w").write("at the exit")
print(sorted(os.listdir()), sorted(os.listdir("/")), os.getcwd(), time.localtime()[:3])
print(os.statvfs("/")[3] // 8)
sys.exit()
"""
DEVICES = """
from machine import I2C, Pin
from ssd1306 import SSD1306_I2C
i2c = I2C(0, sda=Pin(4), scl=Pin(5))
screen = SSD1306_I2C(128, 32, i2c)
i2c.writeto_mem(0x40, 7, b"ab")
into = bytearray(4)
i2c.readfrom_mem_into(0x40, 7, into)
print(into, i2c.readfrom(0x40, 1), i2c.readfrom(0x41, 2))
try:
    i2c.readfrom_mem(0x40, 9, 1)
except OSError as error:
    print(error)
screen.text("uqrs", 1, 2)
screen.show()
screen.invert(1)
"""
WEARABLE = """
from machine import ADC
with uqrs.start(record="signal", ble=True, battery_pin=29, trigger_pin=2) as heart:
    for _ in range(16):
        time.sleep(0.5)
        heart.poll()
    print(heart.status, round(heart.bpm / 5), heart.lost, heart.error, "%.2f" % heart.battery_v, heart.read_adc(28))
    time.sleep(0.01)
    print(ADC(28).read_u16() > 20000)  # which is the ECG's, while the converter runs free
"""
LATE = """
with uqrs.start() as heart:
    time.sleep(3)
    print(heart.status, heart.bpm, round(heart.lost / 100))
"""


class Registers:
    def __init__(self):
        self.values, self.pointer = {}, None

    def write(self, data, time_s):
        self.pointer = data[0]
        if data[1:]:
            self.values[self.pointer] = data[1:]

    def read(self, time_s):
        if self.pointer not in self.values:
            raise OSError
        return self.values[self.pointer]


@pytest.fixture
def both(tmp_path, stock_image):
    """Runs a program on each runtime. Checks that the consoles agree, and returns the two outcomes."""

    def outcome(code, runtime, **options):
        try:
            return run(tmp_path, code, heart(10)[0], runtime=runtime, i2c={0x40: Registers()}, **options)
        except api.ProgramError as error:
            return error.outcome

    def outcomes(code, **options):
        unix, pico = (outcome(code, runtime, **options) for runtime in ("unix", "pico"))
        on_unix, on_pico = ([line.text.partition("' at ")[0] for line in one.lines] for one in (unix, pico))
        assert on_unix == on_pico and unix.files.keys() == pico.files.keys() and unix.pins == pico.pins
        assert (unix.failure and unix.failure.traceback) == (pico.failure and pico.failure.traceback)
        return unix, pico

    return outcomes


def test_exceptions_that_end_nothing_are_shown_and_no_failure(both):
    unix, _ = both(CONSOLE)
    shown = ("ValueError: a task died", "IndexError", "any byte: \x1e\x00 and more\n", "ZeroDivisionError")
    assert all(text in unix.console for text in shown) and not unix.failure


def test_a_crash_keeps_what_came_before(both):
    unix, _ = both(CRASH)
    assert unix.failure.traceback.endswith("in f\nOSError: [Errno 5] EIO") and unix.files == {"last": b""}


def test_files_lie_on_a_boards_disk(both):
    unix, pico = both(FILES)
    assert (
        unix.files == pico.files == {"logs/a.csv": b"1,2\n", "never_closed": b"at the exit"}
        and "(2021, 1, 1)" in unix.console
    )


def test_a_device_of_ones_own_and_a_screen(both):
    unix, pico = both(DEVICES, mip=needs("ssd1306"))
    assert unix.console == "bytearray(b'ab\\x00\\x00') b'a' b'\\x00\\x00'\n[Errno 5] EIO\n"
    assert [(sent.address, sent.data) for sent in unix.i2c] == [(sent.address, sent.data) for sent in pico.i2c]
    blank, text, inverted = (frame.pixels for frame in unix.frames)
    rows, columns = np.nonzero(text)
    assert blank.shape == (32, 128) and not blank.any() and np.array_equal(inverted, ~text)
    assert rows.min() >= 2 and rows.max() < 10 and columns.min() >= 1 and columns.max() < 33


def test_a_wearable(both):
    unix, pico = both(WEARABLE, volts={29: 1.25, 28: 0.1})
    assert unix.console.startswith("good 14 0 None 3.75 1984\nTrue")
    assert len(unix.times(2)) > 3 and np.allclose(unix.times(2)[:4], pico.times(2)[:4], atol=0.01)
    sent = [[rr for rate in one.heart_rates for rr in rate.rr_ms][-3:] for one in (unix, pico)]
    assert len(sent[0]) == 3 and any(abs(sent[0][1] - rr) < 2 for rr in sent[1])
    held = [contents.read(one.files["recordings/000001.uqr"]) for one in (unix, pico)]
    beats = [[beat.index for beat in one.beats()][:8] for one in held]
    signals = [np.concatenate([run for _, run in one.runs()])[:1900].astype(int) for one in held]
    assert beats[0] == beats[1] and np.abs(signals[0] - signals[1]).max() < 0.02 * np.ptp(signals[1])


def test_a_late_poll(both):
    assert both(LATE)[0].console == "learning None 5\n"


@pytest.mark.parametrize(("call", "failure"), [("reset()", None), ("WDT(timeout=500)", "the watchdog was not fed")])
def test_a_reset_ends_the_run(both, call, failure):
    unix, _ = both(f"import machine\nprint('up')\ntime.sleep(0.1)\nmachine.{call}\ntime.sleep(2)\nprint('still up')")
    assert unix.console == "up\n" and (unix.failure and unix.failure.traceback.partition(",")[0]) == failure
