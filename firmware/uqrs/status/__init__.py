"""The monitor's one-word opinion of its signal, and the likely cause when it is poor."""

from uqrs.beats.beat import POOR_BELOW as POOR_BELOW
from uqrs.kernels.viper import const
from uqrs.status.cause import Cause

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from uqrs.tracker import Tracker

LEARNING = "learning"
GOOD = "good"
LOW_QUALITY = "low_quality"
CLIPPING = "clipping"
LEADS_OFF = "leads_off"
NO_BEAT = "no_beat"

_RECOVERED_FROM = const(55)
_NO_BEAT_S = 4.0
_LEARNING_BEATS = const(3)
_LEARNING_S = 10.0  # after that, beats that give no rate mean a poor signal
_CLIPPED_SHARE = 0.1  # of a second. Clipped R waves alone, normal on an AD8232, stay below it.


class Status:
    def __init__(self, fs: float, count: int = 0) -> None:
        self._second = round(fs)
        self._patience = round(_NO_BEAT_S * fs)
        self._beats = 0
        self._heard_at = count
        self._learning_until = count + round(_LEARNING_S * fs)
        self._learning_span = self._learning_until - count
        self._window_from = count
        self._clipped = 0
        self._clipping = False
        self._poor = False
        self._cause = Cause(fs)
        self.cause: str | None = None  # hum, motion or no_heart, while the state is low_quality or no_beat

    def beat(self, count: int) -> None:
        self._beats = min(self._beats + 1, _LEARNING_BEATS)
        self._heard_at = count

    def silent(self, count: int) -> bool:
        return count - self._heard_at > self._patience

    def update(self, count: int, clipped: int, leads_off: bool, quality: int) -> str:
        """`count` samples have passed, of which the newest block had `clipped` at the rails."""
        self._clipped += clipped
        if count - self._window_from >= self._second:
            self._clipping = self._clipped > _CLIPPED_SHARE * (count - self._window_from)
            self._window_from, self._clipped = count, 0
        self._poor = quality < (_RECOVERED_FROM if self._poor else POOR_BELOW)
        if leads_off:
            self._beats, self._heard_at = 0, count
            return LEADS_OFF
        if self._clipping:
            return CLIPPING
        silent = self.silent(count)
        if self._beats < _LEARNING_BEATS and not silent:
            return LEARNING
        if self._poor:
            return LOW_QUALITY
        return NO_BEAT if silent else GOOD

    def follow(self, tracker: "Tracker", block: "array[int]", n: int, clipped: int, leads_off: bool) -> str:
        """`update`, after `tracker` took block[:n]. Also withholds a stale rate; only a signal with a rate is good."""
        count, rhythm = tracker.count, tracker.rhythm
        silent = count - self._heard_at > self._patience
        # Quality fades in a pause. Between the two thresholds it changes nothing, until `silent` tells.
        pausing = not silent and count - self._heard_at > 5 * self._second // 2
        state = self.update(count, clipped, leads_off, POOR_BELOW if pausing else tracker.judge.quality)
        if leads_off or silent:
            rhythm.forget()
            self._learning_until = count + self._learning_span if leads_off else 0
        rhythm.expire(count)
        if rhythm.bpm is not None:
            self._learning_until = 0
        elif state in (GOOD, LEARNING):
            state = LEARNING if count < self._learning_until else LOW_QUALITY
        self.cause = None
        if not leads_off:
            self._cause.listen(block, n, state == GOOD and count - self._heard_at < 2 * self._second)
        if state in (LOW_QUALITY, NO_BEAT):
            self.cause = self._cause.likely(getattr(tracker.judge, "hum", 0), not silent)
            state = NO_BEAT if silent and not self._cause.loud() else LOW_QUALITY
        return state
