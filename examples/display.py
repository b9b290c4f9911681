"""The rate and the ECG on an SSD1306 display, a beep at each R wave, and a button that mutes it.

    mpremote mip install ssd1306

Display: SDA on GPIO 4, SCL on 5. An active buzzer from GPIO 2 to ground. A button from GPIO 13 to ground.
"""

import asyncio

from machine import I2C, Pin
from ssd1306 import SSD1306_I2C

import uqrs

WIDTH, HEIGHT, TRACE_TOP = 128, 64, 16
BUZZER = 2

screen = SSD1306_I2C(WIDTH, HEIGHT, I2C(0, sda=Pin(4), scl=Pin(5)))
button = Pin(13, Pin.IN, Pin.PULL_UP)
muted = False


def draw() -> None:
    screen.fill(0)
    screen.text("%.0f bpm" % heart.bpm if heart.bpm else heart.status, 0, 0)
    screen.text("mute" if muted else "", 96, 0)
    counts = heart.samples()
    if counts:
        low, high, before = min(counts), max(counts) + 1, None
        for x in range(WIDTH):
            y = HEIGHT - 1 - (counts[x * len(counts) // WIDTH] - low) * (HEIGHT - TRACE_TOP) // (high - low)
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
        draw()
        await asyncio.sleep(0.5)


async def main() -> None:
    await asyncio.gather(listen(), show())


with uqrs.start(trigger_pin=BUZZER) as heart:  # it pulses the pin by itself, on time even while the display is drawn
    asyncio.run(main())
