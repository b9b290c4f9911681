"""What the SPI front ends share: the bus, a polling timer, a ring and a count kept true to the clock."""

from array import array

from machine import SPI, Pin

from uqrs.clock import sleep_us, ticks_diff, ticks_us
from uqrs.frontends.lead_off import LeadOff
from uqrs.frontends.periodic import Periodic
from uqrs.frontends.ring import Ring
from uqrs.frontends.source import TIMER_MS, UNSURE_MS, Source
from uqrs.imports import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.frontends.source import Listener
    from uqrs.interfaces import Profile

_SILENT_US = 1000000  # without a good sample for this long, the chip is set up again


class SpiFrontEnd(Source):
    """A subclass defines `configure`, `halt` and `poll`; `poll` runs in a soft timer callback."""

    limits = (-32767, 32767)
    poll_us: int
    patience_ms = TIMER_MS  # between two reads
    select_us = 0  # what the chip needs between its last clock and chip select rising

    def __init__(self, profile: "Profile", baudrate: int, phase: int) -> None:
        self.fs = profile["fs"]
        self.rate_code = load("uqrs.wiring_checks").rate_code(profile)
        self.period_us = round(1000000 / self.fs)
        sck, mosi, miso, cs = (profile[key + "_pin"] for key in ("sck", "mosi", "miso", "cs"))
        try:
            self._cs = Pin(cs, Pin.OUT, value=1)
            self._spi = SPI(
                profile["spi_id"],
                baudrate=baudrate,
                polarity=0,
                phase=phase,
                sck=Pin(sck),
                mosi=Pin(mosi),
                miso=Pin(miso),
            )
        except ValueError as error:
            raise ValueError("spi_id, sck_pin, mosi_pin, miso_pin and cs_pin do not fit this board: %s" % error)
        self.ring = Ring(self.fs)
        self.reads_off = False
        self.wait_ms = TIMER_MS
        self.sampled_at = 0  # ticks_us of the newest sample that is accounted for
        self._lead_off = LeadOff()
        self._timer = Periodic(self.poll, self._after_standing)
        self._running = False

    def configure(self) -> None:
        """Reset the chip, check that it is the right one, and start it converting."""
        raise NotImplementedError

    def halt(self) -> None:
        raise NotImplementedError

    def poll(self) -> None:
        raise NotImplementedError

    def exchange(self, out: "bytes | bytearray | memoryview", into: "bytearray | memoryview") -> None:
        self._cs.value(0)
        try:
            self._spi.write_readinto(out, into)
            sleep_us(self.select_us)
        finally:
            self._cs.value(1)

    def lose_until_now(self) -> None:
        """Count the time since the newest sample as lost."""
        now = ticks_us()
        self.ring.lose(max(0, (ticks_diff(now, self.sampled_at) + self.period_us // 2) // self.period_us))
        self.sampled_at = now

    def start(self) -> None:
        self.configure()
        self.sampled_at = ticks_us()
        self._resume()

    def _resume(self) -> None:
        self._running = True
        self._timer.stop()
        self._timer.start(self.poll_us, False)

    def _after_standing(self, stood_ms: int) -> None:
        began = ticks_us()
        self.configure()
        self.ring.lose(stood_ms * 1000 // self.period_us)
        self.sampled_at = began
        self.lose_until_now()

    def read(self, block: "array[int]") -> int:
        self._timer.check()
        self.leads_off = self._lead_off.update(self.reads_off)
        self.wait_ms = UNSURE_MS if self._lead_off.unsure else self.patience_ms
        self.holds_back = self._lead_off.unsure and not self.leads_off
        if ticks_diff(ticks_us(), self.sampled_at) > _SILENT_US:
            self._timer.stop()
            self.configure()
            self.lose_until_now()
            self._resume()
        n = self.skipped = 0
        if not self.holds_back:
            n = self.ring.read(block)
            self.skipped, self.late = self.ring.skipped, self.ring.late
        return n

    def taken(self) -> int:
        return self.ring.taken

    def tap(self, listener: "Listener") -> bool:
        self.ring.listener = listener
        return True

    def stop(self) -> None:
        self._timer.stop()
        if self._running:
            self._running = False
            self.halt()
