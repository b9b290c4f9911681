"""A model of MicroPython's `machine` on simulated time, with the quirks of the ESP32 and rp2 ports.

Runs under the Unix port. `world.install` puts it, and its clock, in place of the real ones.
"""

import micropython
from world import world

_ADC_PINS = {"ESP32": (32, 33, 34, 35, 36, 39), "ESP32S3": range(1, 11), "ESP32C3": range(5), "ESP32C6": range(7)}


class _Registers:
    """Those that the firmware touches: of the USB controllers, and of the RP2350's pads."""

    def __getitem__(self, address):
        if world.platform == "rp2":
            assert address == 0x50100090
            return world.packet
        if address == 0x60080018:
            assert world.chip_name in ("ESP32S2", "ESP32S3")
            return 0x3010 | world.told_of_suspend << 11
        attached = world.serial == "jtag"
        jtag = {"ESP32C3": 0x60043000, "ESP32C6": 0x6000F000}[world.chip_name]
        if address == jtag + 0x24:
            return world.now_us // 1000 & 0x7FF if attached else 0
        assert address == jtag + 4
        return 2 if attached and (world.host_reads or not world.unread) else 0

    def __setitem__(self, address, value):
        if world.platform == "esp32":
            assert address == 0x60080018 and value == 0x3010
            world.told_of_suspend = False
        elif address == 0x50113090:
            assert value == 1 << 14
            world.told_of_suspend = False
        else:
            alias, gpio = address & ~0xFFF, (address & 0xFFF) // 4 - 1
            assert world.chip_name == "RP2350" and alias in (0x4003A000, 0x4003B000) and value == 1 << 6
            if alias == 0x4003B000:
                world.input_off_since[gpio] = world.now_us
            elif world.now_us - world.input_off_since.pop(gpio) >= 20:
                world.latched.discard(gpio)


mem32 = _Registers()


def freq(hz=None):
    assert hz in (None, 80000000, 160000000)
    world.cpu_hz = hz or world.cpu_hz
    return world.cpu_hz


class Pin:
    IN, OUT, PULL_DOWN = 1, 3, 1

    def __init__(self, number, mode=None, pull=None, value=None):
        named = number == "LED" and "LED" in world.watchers
        if not named and number not in range(34 if mode == Pin.OUT else 40):
            raise ValueError("invalid pin")
        self.number = number
        if value is not None:
            self.value(value)

    def value(self, level=None):
        if level is None:
            source = world.inputs.get(self.number)
            level = source() if source else 0
            if level and world.chip_name == "RP2350":  # erratum E9
                world.latched.add(self.number)
            return int((level or self.number in world.latched) and self.number not in world.input_off_since)
        world.outputs[self.number] = level
        if self.number in world.watchers:
            world.watchers[self.number](level)


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin, **options):
        self._number = pin.number
        if world.platform == "esp32":
            if pin.number not in _ADC_PINS[world.chip_name]:
                raise ValueError("invalid pin")
            # Up to 1.25 the default is 0 dB, which rails above 0.95 V.
            self._ceiling = 4095 if options.get("atten", 3 if world.version >= (1, 26) else 0) == 3 else 1200
        else:
            if options:
                raise TypeError("unexpected keyword argument")
            self._ceiling = 4095

    def read_uv(self):
        return int(1000000 * world.volts[self._number]())

    def read_u16(self):
        if world.adc_failures:
            world.adc_failures -= 1
            raise OSError(-263)
        if world.interrupt_in_callback:
            world.interrupt_in_callback = False
            raise KeyboardInterrupt
        code = min(world.adc(), self._ceiling)
        return code << 4 | code >> 8


class Timer:
    PERIODIC = 1

    def __init__(self, number=-1):
        if (number < 0) == (world.platform == "esp32"):
            raise ValueError("invalid Timer number")

    def init(self, mode, period, tick_hz, callback, **options):
        self.hard = options.get("hard", False)
        if "hard" in options:
            if world.version < ((1, 27) if world.platform == "esp32" else (1, 26)):
                raise TypeError("unexpected keyword argument 'hard'")
            if world.platform == "esp32":
                raise ValueError("hard Timers are not implemented")
        self.period_us = period * 1000000 // tick_hz + world.timer_error_us
        self.due_us = world.now_us + self.period_us + world.timer_start_us
        self.callback = callback
        world.timers.append(self)

    def fire_hard(self):
        micropython.heap_lock()
        try:
            self.callback(self)
        finally:
            micropython.heap_unlock()

    def deinit(self):
        if self in world.timers:
            world.timers.remove(self)


class SPI:
    def __init__(self, number, baudrate, polarity, phase, sck, mosi, miso):
        if world.platform == "esp32" and number not in (1, 2):
            raise ValueError("SPI(%d) doesn't exist" % number)
        self.baudrate, self.mode = baudrate, 2 * polarity + phase

    def write_readinto(self, out, into):
        into[:] = world.chip.exchange(self, bytes(out)) if world.chip else bytes(len(out))


class WDT:
    def __init__(self, timeout):
        self.timeout_us = 1000 * timeout
        self.armed_us = self.fed_us = world.now_us
        self.longest_us = 0
        world.watchdog = self

    def feed(self):
        self.longest_us = max(self.longest_us, world.now_us - self.fed_us)
        self.fed_us = world.now_us
