"""The rate and the ECG on an SSD1306 display, a beep at each R wave, and a button that mutes it.

    mpremote mip install ssd1306

Wire an active buzzer and a button from their pins to ground. Set the pins below to these GPIOs, which the board's
profile leaves free:

    board                        SDA  SCL  BUZZER  BUTTON
    pico pico-w pico2 pico2-w      4    5       2      13
    esp32                          4    5      25      13
    esp32-s3                      17   18       7       8
    esp32-c3 with an AD8232        4    5       6       7
    esp32-c3 with an SPI chip      0    1       3       9
    esp32-c6                      19   20       2      21

Sending a picture takes about 25 ms. On an ESP32, with an SPI front end, or on a Pico before MicroPython 1.26, a beep
that falls in that time is late or left out. On an ESP32, and with an ADS1292R, those samples are interpolated.
"""

import asyncio

from machine import I2C, Pin
from ssd1306 import SSD1306_I2C

import uqrs

WIDTH, HEIGHT, TRACE_TOP = 128, 64, 16
SDA, SCL, BUZZER, BUTTON = 4, 5, 2, 13  # for a Pico
USUAL_HEIGHT = 6000  # counts, until a beat is trusted: at least 1 mV with any of uqrs's front ends

screen = SSD1306_I2C(WIDTH, HEIGHT, I2C(0, sda=Pin(SDA), scl=Pin(SCL)))
button = Pin(BUTTON, Pin.IN, Pin.PULL_UP)
muted = False
heights: "list[int]" = []  # of the last eight trusted beats, in counts


def measure_beats() -> None:
    """They set the trace's scale, so that P waves and noise stay small when the beats stop."""
    for beat in heart.poll():
        if beat.bpm and (counts := heart.samples(beat.index - round(0.1 * heart.fs))):
            heights[:] = heights[-7:] + [max(counts) - min(counts)]


def draw() -> None:
    screen.fill(0)
    screen.text("%.0f bpm" % heart.bpm if heart.bpm else heart.status, 0, 0)
    screen.text("mute" if muted else "", 96, 0)
    counts = heart.samples()
    if counts and heart.status != "leads_off":
        span = max(max(counts) - min(counts), max(heights or [USUAL_HEIGHT])) + 1
        low, before = (min(counts) + max(counts) - span + 1) // 2, None
        for x in range(WIDTH):
            y = HEIGHT - 1 - (counts[x * len(counts) // WIDTH] - low) * (HEIGHT - TRACE_TOP) // span
            screen.line(x - 1, before or y, x, y, 1)
            before = y
    screen.show()


async def listen() -> None:
    global muted
    while True:
        was_up = button.value()
        await asyncio.sleep(0.03)  # longer than it bounces
        if was_up and not button.value():
            muted = not muted
            Pin(BUZZER, Pin.IN if muted else Pin.OUT)  # an input drives nothing


async def show() -> None:
    while True:
        measure_beats()
        draw()
        await asyncio.sleep(0.5)


async def main() -> None:
    await asyncio.gather(listen(), show())


with uqrs.start(trigger_pin=BUZZER) as heart:  # it pulses the pin by itself
    asyncio.run(main())
