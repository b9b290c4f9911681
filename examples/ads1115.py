"""An ECG amplifier on an ADS1115's A0, with the rate and the ECG on an SSD1306 that shares its I2C bus.

    mpremote mip install ssd1306

Wire both chips to 3.3 V, SDA and SCL, and the ADS1115's ADDR to ground. Its registers are as in Texas Instruments'
datasheet. This has run against `ads1115_model.py`, never against the chip.
"""

import struct
import time

from machine import I2C, Pin
from ssd1306 import SSD1306_I2C

import uqrs
from uqrs.frontends.buffered import Sampled

BUS, SDA, SCL = 0, 4, 5  # for a Pico. A XIAO RP2040 has 1, 6, 7, and a XIAO ESP32-C3 has 0, 6, 7.
WIDTH, HEIGHT, TRACE_TOP = 128, 64, 16
PIECE_BYTES = 32  # of a picture, which hold the bus for under 1 ms
COUNTS_PER_V = 8000

ADDRESS, CONVERSION, CONFIG = 0x48, 0, 1
# The fields of the config register. Its bit 8 stays 0, so the chip converts without end.
A0_AGAINST_GROUND, RANGE_4_096_V, RATE_860_HZ, NO_COMPARATOR = 4 << 12, 1 << 9, 7 << 5, 3
SINGLE_SHOT = 1 << 8

i2c = I2C(BUS, sda=Pin(SDA), scl=Pin(SCL), freq=400000)


class Ads1115(Sampled):
    """The chip's clock can be 10% off, so it runs as fast as it can, and the board's timer takes the newest result."""

    limits = (round(0.05 * COUNTS_PER_V), round(3.25 * COUNTS_PER_V))  # the amplifier's rails
    _config = A0_AGAINST_GROUND | RANGE_4_096_V | RATE_860_HZ | NO_COMPARATOR

    def configure(self) -> None:
        i2c.writeto_mem(ADDRESS, CONFIG, struct.pack(">H", self._config))
        time.sleep(0.003)  # until the first result

    def sample(self) -> int:
        return int(struct.unpack(">h", i2c.readfrom_mem(ADDRESS, CONVERSION, 2))[0])

    def halt(self) -> None:
        i2c.writeto_mem(ADDRESS, CONFIG, struct.pack(">H", self._config | SINGLE_SHOT))  # which powers it down


class Screen(SSD1306_I2C):  # type: ignore[misc]  # the driver has no annotations
    def write_data(self, picture: bytearray) -> None:
        """No sample can be taken during a transfer, so a picture goes in pieces."""
        for start in range(0, len(picture), PIECE_BYTES):
            super().write_data(picture[start : start + PIECE_BYTES])


def draw() -> None:
    screen.fill(0)
    screen.text("%.0f bpm" % heart.bpm if heart.bpm else heart.status, 0, 0)
    counts = heart.samples()
    if len(counts) >= WIDTH:
        low = min(counts)
        span = max(max(counts) - low, COUNTS_PER_V) + 1  # so that faint noise stays small
        for x in range(WIDTH):
            column = counts[x * len(counts) // WIDTH : (x + 1) * len(counts) // WIDTH + 1]
            top, bottom = (HEIGHT - 1 - (end(column) - low) * (HEIGHT - TRACE_TOP) // span for end in (max, min))
            screen.line(x, top, x, bottom, 1)
    screen.show()


screen = Screen(WIDTH, HEIGHT, i2c)
with uqrs.start(frontend=Ads1115(), fs=250) as heart:
    while True:
        for beat in heart.poll():
            print("beat at %.3f s" % (beat.index / heart.fs))
        draw()
        time.sleep(0.4)
