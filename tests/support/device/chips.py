"""Register-level models of the SPI front ends. What the real chip would not take, they refuse."""

from world import world


class Chip:
    def __init__(self, cs_pin, ppm=0):
        self.cs_pin = cs_pin
        self.ppm = ppm
        self.leads_off = self.absent = False
        self.first_sample_us = None
        self.reset()
        world.chip = self

    def exchange(self, spi, out):
        assert world.outputs.get(self.cs_pin) == 0, "chip select is high"
        assert spi.mode == self.MODE, "wrong SPI mode"
        assert spi.baudrate <= self.FASTEST_HZ, "clock too fast"
        return b"\xff" * len(out) if self.absent else self.answer(out)

    def begin(self, rate):
        self.started_us = world.now_us
        self.period_us = 1000000 / rate / (1 + self.ppm / 1e6)
        self.taken = 0
        if self.first_sample_us is None:
            self.first_sample_us = self.time_of(0)

    def time_of(self, k):
        return int(self.started_us + (k + 1) * self.period_us)

    def converted(self):
        return 0 if self.started_us is None else int((world.now_us - self.started_us) / self.period_us)


class Ads1292r(Chip):
    MODE, FASTEST_HZ = 1, 1024000
    MUST_BE_SET = {2: 0x80, 3: 0x10, 9: 0x02, 10: 0x01}
    garbled = 0

    def __init__(self, cs_pin, drdy_pin, ppm=0, identity=0x73):
        self.identity = identity
        super().__init__(cs_pin, ppm)
        self.clocked_us = -1000
        world.watchers[cs_pin] = self._selected
        world.inputs[drdy_pin] = lambda: int(self.absent or self.converted() <= self.taken)

    def _selected(self, level):
        assert not level or world.now_us - self.clocked_us >= 8, "chip select rose within four clocks of the last bit"

    def reset(self):
        self.registers = bytearray(b"\x73\x02\x80\x10\x00\x00\x00\x00\x00\x00\x02\x0c")
        self.registers[0] = self.identity
        self.continuous = True
        self.started_us = None
        self.taken = self.busy_until_us = 0

    def answer(self, out):
        assert world.now_us >= 1000000, "spoken to during power-up"
        assert world.now_us >= self.busy_until_us, "no wait after RESET or SDATAC"
        self.clocked_us = world.now_us
        command = out[0]
        if len(out) == 9 and self.continuous and command >> 5 not in (1, 2):
            assert not any(out), "MOSI is not low during a frame"
            return self._frame()
        if command >> 5 in (1, 2):
            first, count = command & 31, out[1] + 1
            assert len(out) == 2 + count and first + count <= 12, "wrong register count"
            if self.continuous:
                return bytes(len(out))
            if command >> 5 == 1:
                return bytes(2) + self.registers[first : first + count]
            for register, value in enumerate(out[2:], first):
                bits = self.MUST_BE_SET.get(register, 0) | (0x04 if register == 10 and self.identity != 0x73 else 0)
                assert register and value & bits == bits, "register %d may not be 0x%02x" % (register, value)
                self.registers[register] = value
        elif command == 0x06:
            self.reset()
            self.busy_until_us = world.now_us + 71
        elif command == 0x08:
            self.begin(125 << (self.registers[1] & 7))
        elif command == 0x0A:
            self.started_us = None
        else:
            assert command in (0x10, 0x11), "unknown command 0x%02x" % command
            self.continuous = command == 0x10
            self.busy_until_us = world.now_us + 8
        return bytes(len(out))

    def _frame(self):
        self.taken = self.converted()  # there is no FIFO: only the newest sample can be had
        if self.garbled:
            self.garbled -= 1
            return b"\x18" * 9
        r = self.registers
        code = 0
        if r[2] & 0x20 and not r[5] & 0x8F:  # the reference is on, and channel 2 is on the electrodes
            gain = (6, 1, 2, 3, 4, 8, 12)[r[5] >> 4 & 7]
            code = int((150000 + world.millivolts_1000(self.time_of(self.taken - 1))) * gain * 8.388608 / 2.42)
        off = (r[7] & 0x0C) >> 1 if self.leads_off and r[2] & 0x40 else 0
        return bytes((0xC0 | off, 0, 0, 0, 0, 0)) + (code & 0xFFFFFF).to_bytes(3, "big")


class Max30003(Chip):
    MODE, FASTEST_HZ = 0, 12000000
    RATES = ((512, 256, 128), (500, 250, 125))
    fast_recovery = False

    def reset(self):
        self.registers = {0x04: 0x780004, 0x10: 0x000004, 0x14: 0x300000, 0x15: 0x805000}
        self.started_us = None
        self.fresh = True
        self.overflowed = False
        self.taken = 0

    def answer(self, out):
        if out[0] == 0x41:  # a burst
            assert len(out) % 3 == 1, "a burst is whole words"
            return b"\0" + b"".join(self._read(0x21, False).to_bytes(3, "big") for _ in range(len(out) // 3))
        assert len(out) == 4, "a frame is 32 bits"
        register, value = out[0] >> 1, int.from_bytes(out[1:], "big")
        fresh, self.fresh = self.fresh, False
        if out[0] & 1:
            return b"\0" + self._read(register, fresh).to_bytes(3, "big")
        if register in (0x08, 0x09, 0x0A):
            assert value == 0, "a command register takes zero"
            self.overflowed = False
            if register == 0x08:
                self.reset()
            elif register == 0x0A:
                self.taken = self.converted()
            elif self.registers[0x10] & 1 << 19:
                self.begin(self.RATES[self.registers[0x10] >> 20 & 3][self.registers[0x15] >> 22])
        else:
            assert register in self.registers, "register 0x%02x cannot be written" % register
            self.registers[register] = value
        return bytes(4)

    def _read(self, register, fresh):
        general = self.registers[0x10]
        if register == 0x0F:
            return 0 if fresh else 0x513000
        if register == 0x01:
            return 1 << 20 if self.leads_off and general & 0x3000 and general & 0x700 else 0
        if register != 0x21:
            return self.registers[register]
        waiting = self.converted() - self.taken
        self.overflowed = self.overflowed or waiting > 32
        if self.overflowed or not waiting:
            return (7 if self.overflowed else 6) << 3 | 7
        gain = 20 << (self.registers[0x15] >> 16 & 3)
        code = (
            0 if self.registers[0x14] & 0x300000 else int(world.millivolts_1000(self.time_of(self.taken)) * gain / 7.63)
        )
        self.taken += 1
        if self.fast_recovery:
            code = 131071
        return (code & 0x3FFFF) << 6 | (self.fast_recovery | (2 if waiting == 1 else 0)) << 3 | 7
