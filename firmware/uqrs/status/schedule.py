"""When the status is judged, and when it is told. The monitor and `uqrs rate` both go by this."""

from uqrs.imports import load
from uqrs.kernels.counts import ints
from uqrs.kernels.viper import const
from uqrs.status import LEARNING, Status

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.interfaces import Block
    from uqrs.tracker import Tracker

_adc = load("uqrs.kernels.loop_adc")
_survey = _adc.survey

_STEPS = const(1 << 16)  # in a sample. Times are whole numbers of these, as a board's floats are too short for a day.


class Schedule:
    """The signal is judged at each half second of the tracker's clock. Counts at or beyond `limits` are clipped."""

    def __init__(self, tracker: "Tracker", limits: "tuple[int, int]" = (-32769, 32768)) -> None:
        self.state = LEARNING
        self.leads_off = False  # at the last review
        self.half_seconds = -1  # that had passed at the last review
        self._told = 0  # and at the last status that was told
        self._next, self._rest = 0, _STEPS // 2 - 1  # the next half second, in samples and steps; it is rounded
        self._tracker = tracker
        self._half_second = round(tracker.fs * _STEPS / 2)
        self._seen = ints(_adc.SEEN)  # of the samples since the last review
        self._seen[_adc.LOW_LIMIT], self._seen[_adc.HIGH_LIMIT] = limits
        self._extremes: Any = memoryview(self._seen)[: _adc.HIGHEST + 1]  # all that the status needs of them
        self.start_anew()
        self._plan()

    def start_anew(self) -> None:
        """Forget the signal so far, since the tracker has another detector. A review is due at once."""
        self.status = Status(self._tracker.fs, self._tracker.count)
        self.due = 0  # the tracker's count at which to call `review`

    def note(self, block: "Block", n: int) -> None:
        _survey(self._seen, 0, n, block)

    @property
    def samples(self) -> int:
        """How many have been noted since the last review."""
        return self._seen[_adc.SAMPLES]  # type: ignore[no-any-return]

    def review(self, leads_off: bool) -> bool:
        """Judge the signal. Returns whether to tell the status: when the state has changed, and each second after."""
        seen, state = self._seen, self.state
        self.leads_off = leads_off
        self.state = self.status.follow(
            self._tracker, self._extremes, seen[_adc.SAMPLES], seen[_adc.CLIPPED], leads_off
        )
        self._plan()
        if self.state == state and self.half_seconds < self._told + 2:
            return False
        self._told = self.half_seconds
        return True

    def _plan(self) -> None:
        seen = self._seen
        seen[_adc.LOWEST], seen[_adc.HIGHEST] = 32767, -32768
        seen[_adc.SAMPLES] = seen[_adc.CLIPPED] = 0
        # Counted on from the last one, since the whole time in steps would soon be a slow, long integer.
        passed = ((self._tracker.count + 1 - self._next) * _STEPS - 1 - self._rest) // self._half_second + 1
        samples, self._rest = divmod(self._rest + passed * self._half_second, _STEPS)
        self.half_seconds += passed
        self.due = self._next = self._next + samples
