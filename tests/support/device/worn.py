"""A board that is worn: Bluetooth, recording, labels and breathing all on, and a central that comes and goes.

Runs under the Unix port, beside a module `world` and the model of `bluetooth`.
"""

import gc

from world import world

from uqrs import app
from uqrs.monitor import Monitor

PASSKEY = 123456
SETTINGS = {"ble": True, "ble_link": True, "ble_passkey": PASSKEY, "record": "signal"}
SETTINGS.update(labels=True, breathing=True)


class Observer:
    """A part of the monitor. After each `period_s` of signal it prints a row of figures, and the central reconnects."""

    def __init__(self, monitor, period_s, periods):
        self._monitor = monitor
        self._period = round(period_s * monitor.profile["fs"])
        self._due, self._end = self._period, periods * self._period

    def status(self, index, state, bpm, quality):
        if index >= self._due:
            gc.collect()
            print("\nROW", gc.mem_alloc(), self._monitor.beats, self._monitor.lost, world.ble.counted)
            if index >= self._end:
                raise KeyboardInterrupt
            self._due += self._period
            world.ble.disconnect()
        elif world.ble.advertising:
            world.ble.stream(PASSKEY)


def wear(profile, period_s, periods):
    start = Monitor.start

    def observed(monitor):
        monitor.add(Observer(monitor, period_s, periods))
        start(monitor)

    Monitor.start = observed
    app.main(dict(profile, **SETTINGS))
