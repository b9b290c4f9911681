"""RR intervals, and a heart rate that is right or withheld. See docs/methods/rate.md."""

from uqrs.kernels.viper import const

_KEPT = const(24)
_WINDOW_S = 8.0  # a slow heart averages fewer beats, so that a change shows within ten seconds
_FEWEST = const(3)
_TRIM_FROM = const(6)
_HOLD_S = 4.5  # a rate outlives its last support by this much

# Trust is the chance, in percent, that an interval is a true one.
_LIKELY = const(50)  # the least for an interval to speak against the rate that is shown
_TRUSTED = const(85)  # the least for an interval to count
_CERTAIN = const(95)  # such an interval counts even if it is the longest or the shortest
# For a rate to be shown anew, and to be kept up: the least sum of the trusts' excess over _TRUSTED,
# and the least share of the window, in percent, that the trusted intervals must cover.
_TO_START = (24, 75)
_TO_KEEP = (19, 25)
_ERROR = 0.02  # that the intervals left out may be expected to cause
_CHANGE = 0.1  # a rate is withheld while the likely intervals differ from it by this share

# Two trains of one rate, such as pacing artefacts or T waves and the beats themselves, alternate a short interval
# with a longer one. No premature beat follows so closely for long.
_PAIR_S = 0.36
_DOUBLED = const(4)  # such intervals, less the others, withhold the rate


class Rhythm:
    def __init__(self, fs: float) -> None:
        self._fs = fs
        self._window = round(_WINDOW_S * fs)
        self._hold = round(_HOLD_S * fs)
        self._last: int | None = None
        self._until = 0  # the index up to which the rate holds
        self._intervals: list[int] = []
        self._trusts: list[int] = []
        self._count = self._span = 0  # their number and the intervals' sum
        self._certain = 0  # how many of the newest are certain
        self._pair, self._paired = round(_PAIR_S * fs), 0
        self.bpm: float | None = None

    def beat(self, index: int, trust: int = 90) -> "float | None":
        """Take a beat and the trust in the interval before it; return that in ms, or None after a break."""
        last, self._last = self._last, index
        if index > self._until:
            self.bpm = None
        if last is None or index <= last:
            return None
        if index - last < self._window:
            self._take(index - last, trust)
            if self._doubled():
                self.bpm = None
            elif self._plain() or (trust >= _TRUSTED and self._sifted()):
                self._until = index + self._hold
            if self._certain < self._count and self._is_contradicted():
                self.bpm = None
        else:
            self.forget()
        return 1000 * (index - last) / self._fs

    def _take(self, interval: int, trust: int) -> None:
        self._intervals.append(interval)
        self._trusts.append(trust)
        self._span += interval
        self._count += 1
        self._certain = self._certain + 1 if trust >= _CERTAIN else 0
        while self._count > _KEPT or (self._span > self._window and self._count > _FEWEST):
            self._span -= self._intervals.pop(0)
            self._trusts.pop(0)
            self._count -= 1

    def _doubled(self) -> bool:
        if self._count < 3:
            return False
        first, middle, last = self._intervals[-3], self._intervals[-2], self._intervals[-1]
        short = min(middle, last)
        if short < self._pair and 4 * abs(last - middle) > short > 8 * abs(last - first):
            self._paired = min(self._paired + 1, 3 * _DOUBLED)
        elif self._paired:
            self._paired -= 1
        return self._paired >= _DOUBLED

    def _plain(self) -> bool:
        """The usual case, at little cost: all intervals are certain."""
        n = self._count
        if self._certain < n or n < 2:
            return False
        # An even count keeps an alternating rhythm, such as bigeminy, from making the rate swing.
        odd = n & 1 if n > _FEWEST else 0
        self.bpm = 60 * self._fs * (n - odd) / (self._span - odd * self._intervals[0])
        return True

    def _sifted(self) -> bool:
        """Take the rate from the trusted intervals alone, if they are enough."""
        kept = [pair for pair in zip(self._intervals, self._trusts) if pair[1] >= _TRUSTED]
        n, total = len(kept), sum([pair[0] for pair in kept])
        evidence, cover = _TO_KEEP if self.bpm else _TO_START
        # In a steady rhythm a few intervals tell the rest. In an irregular one, those left out may be unlike them.
        spread = sum([abs(n * pair[0] - total) for pair in kept]) / (n * total)
        if (
            sum([pair[1] - _TRUSTED for pair in kept]) < evidence
            or 100 * total < cover * self._span
            or spread * spread * (self._span - total) > _ERROR * _ERROR * n * self._span
        ):
            return False
        kept = sorted(kept[n & 1 :] if n > _FEWEST else kept)
        # Dropping the longest and the shortest hides one missed or false beat.
        if len(kept) >= _TRIM_FROM and min(kept[0][1], kept[-1][1]) < _CERTAIN:
            kept = kept[1:-1]
        self.bpm = 60 * self._fs * len(kept) / sum([pair[0] for pair in kept])
        return True

    def _is_contradicted(self) -> bool:
        """Tell whether the intervals that are likely true, such as a pause that is not trusted, give another rate."""
        likely = [interval for interval, trust in zip(self._intervals, self._trusts) if trust >= _LIKELY]
        if not (self.bpm and likely):
            return False
        return abs(60 * self._fs * len(likely) / sum(likely) - self.bpm) > _CHANGE * self.bpm

    def expire(self, count: int) -> None:
        """`count` samples have passed: withhold a rate that no recent beat supports."""
        if count > self._until:
            self.bpm = None

    def interrupt(self) -> None:
        """Samples are missing: no interval may span them."""
        self._last = None

    def forget(self) -> None:
        """The rate is no longer known."""
        self._intervals, self._trusts, self.bpm = [], [], None
        self._count = self._span = self._certain = self._paired = 0
