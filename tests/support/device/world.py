"""Simulated time, the scheduler, the serial line and the patient, around the unmodified firmware."""

import sys
from array import array

_TICKS_MASK = (1 << 30) - 1
_QUEUE_DEPTH = 8
PATIENT_HZ = 2000


class Namespace:
    pass


class World:
    def __init__(self):
        self.platform, self.version = "esp32", (1, 24)
        self.now_us = self.ticks_offset_us = 0
        self.timers, self.queue, self.agenda = [], [], []
        self.inputs, self.outputs, self.watchers = {}, {}, {}
        self.chip = self.watchdog = None
        self.adc_failures = 0
        self.interrupt_in_callback = self.in_callback = False
        self.to_board, self.from_board = b"", bytearray()
        self.serial = "uart"  # or "cdc", or "jtag"
        self.chip_name = "ESP32"
        self.host_reads = True
        self.unread = 0
        self.stalled_us = self.uart_free_at = 0
        self.gain = 1
        self.timer_error_us = self.timer_start_us = 0
        self.latched, self.input_off_since = set(), {}
        self.suspended, self.told_of_suspend = False, True
        self.packet = 0  # the last that the USB stack offered: its length, and its toggle in bit 13
        self.writes = []  # the lengths of the latest
        self.waits = 0
        self.cpu_hz, self.volts = 160000000, {}

    # Time

    def at(self, seconds, action):
        self.agenda.append((int(seconds * 1000000), action))
        self.agenda.sort(key=lambda entry: entry[0])

    def advance(self, us, serve=True):
        """Let time pass. Without `serve`, as in garbage collection, soft callbacks queue up or vanish."""
        end = self.now_us + us
        if serve and hasattr(self, "ble"):
            self.ble.get_interpreter()
        while True:
            if serve:
                self._serve()
            timer = min(self.timers, key=lambda t: t.due_us) if self.timers else None
            if not timer or timer.due_us > end:
                break
            self.now_us = max(self.now_us, timer.due_us)
            timer.due_us += timer.period_us
            if timer.hard:
                timer.fire_hard()
            elif len(self.queue) < _QUEUE_DEPTH:
                self.queue.append(timer)
        self.now_us = max(self.now_us, end)

    def _serve(self):
        while self.queue and not self.in_callback:
            timer = self.queue.pop(0)
            self.in_callback = True
            try:
                timer.callback(timer)
            except BaseException as error:  # the scheduler prints it and goes on
                print("dropped in a callback:", repr(error))
            self.in_callback = False

    # The patient

    def millivolts_1000(self, at_us):
        return (self.patient[at_us * PATIENT_HZ // 1000000 % len(self.patient)] - 1900) * self.gain

    def adc(self):
        return max(0, min(4095, 1900 + self.millivolts_1000(self.now_us)))

    # The serial line, which is standard input, standard output and their poller at once

    def register(self, stream, event):
        pass

    def readable(self, wait_ms):
        if not self.to_board and wait_ms:
            self.waits += 1
            until_us = self.agenda[0][0] - self.now_us if self.agenda else 1000 * wait_ms
            self.advance(max(0, min(1000 * wait_ms, until_us)))  # what is on the agenda may end the wait
        while self.agenda and self.agenda[0][0] <= self.now_us:
            self.agenda.pop(0)[1]()
        return bool(self.to_board)

    def writable(self, wait_ms):
        return self.platform == "esp32" or self.host_reads or self.unread < 256 or self._knows_of_suspend()

    def _knows_of_suspend(self):
        return self.suspended and self.told_of_suspend

    def suspend(self, suspended):
        self.suspended, self.host_reads = suspended, not suspended

    def readinto(self, byte):
        byte[0], self.to_board = self.to_board[0], self.to_board[1:]
        self.advance(20)
        return 1

    def write(self, data):
        n = len(data)
        self.writes = self.writes[-19:] + [n]
        if self.serial == "uart":  # 87 us a byte; a write beyond the 128-byte FIFO waits, and serves no callback
            self.uart_free_at = max(self.uart_free_at, self.now_us) + 87 * n
            self._stall(self.uart_free_at - self.now_us - 87 * 128, False)
        elif self.host_reads:
            self.unread = 0
            self.packet = (self.packet ^ (n // 64 + 1) << 13) & 1 << 13 | n % 64
        elif self.serial == "jtag":  # a full FIFO makes it spin once, serving no callback; then output is dropped
            self.unread += 1
            self._stall(200000 if self.unread == 2 else 0, False)
            return n
        else:
            assert not (self._knows_of_suspend() and self.unread + n > 256), "this write would never return"
            n = min(n, 256 - self.unread)
            self.unread += n
            self._stall(500000 if n < len(data) else 0, True)
        self.from_board += data[:n]
        return n

    def _stall(self, us, serve):
        if us > 0:
            self.stalled_us += us
            self.advance(us, serve)

    def send(self, data):
        self.to_board += data

    # Putting it in place

    def install(self, folder):
        from uqrs.synthetic import Heart

        heart = Heart(PATIENT_HZ)
        self.beats = heart.beats(600 * PATIENT_HZ)
        self.patient = array("h", bytearray(2 * (self.beats[5] - self.beats[0])))
        heart.fill(self.patient, len(self.patient))

        import uqrs.clock as clock

        clock.ticks_us = lambda: (self.now_us + self.ticks_offset_us) & _TICKS_MASK
        clock.ticks_ms = lambda: (self.now_us + self.ticks_offset_us) // 1000 & _TICKS_MASK
        clock.ticks_add = lambda ticks, delta: (ticks + delta) & _TICKS_MASK
        clock.ticks_diff = lambda a, b: ((a - b + (1 << 29)) & _TICKS_MASK) - (1 << 29)
        clock.sleep_ms = lambda ms: self.advance(1000 * ms)
        clock.sleep_us = lambda us: setattr(self, "now_us", self.now_us + us)

        from uqrs.board import chip

        chip.NAME, chip.RELEASE = self.chip_name, (self.version + (1,))[:3]

        sys.path.insert(0, folder)  # before the built-in `machine`
        import machine  # noqa: F401

        import uqrs.ports
        from uqrs.board import stdio
        from uqrs.frontends import ad8232, periodic

        system, streams, select = Namespace(), Namespace(), Namespace()
        streams.buffer = self
        system.platform, system.stdin, system.stdout = self.platform, streams, streams
        select.POLLIN, select.POLLOUT, select.poll = 1, 4, _Poller
        uqrs.ports.sys = stdio.sys = ad8232.sys = periodic.sys = system
        self.system = system
        stdio.select = select


class _Poller:
    def register(self, stream, event):
        self.poll = world.readable if event == 1 else world.writable


def interrupt():
    raise KeyboardInterrupt


world = World()
