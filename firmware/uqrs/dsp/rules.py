"""From candidates to beats: learning, the T-wave rule and search-back."""

from uqrs.dsp.threshold import median, remember
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.dsp.peaks import Peak
    from uqrs.dsp.threshold import Threshold

T_WAVE, SEARCH_BACK = "taken for a T wave", "found by search-back"
LEARN_S = 2.0
T_WAVE_S = 0.36
OVERDUE = 1.5  # search back after this many usual intervals without a beat
_LONGEST_RR_S = const(2)
_KEPT = const(8)


class Rules:
    """Judges candidates in order against a threshold.

    - The first LEARN_S seconds of candidates wait, and set the threshold's starting level.
    - Within T_WAVE_S of a beat, a candidate below `t_wave` times that beat is its T wave.
    - When a beat is overdue, the highest candidate above `search_back` times its threshold is taken.

    No decision depends on when `feed` is called, only on the order and places of the candidates.
    """

    def __init__(self, rate: float, threshold: "Threshold", t_wave: float, search_back: float) -> None:
        self.threshold = threshold
        self.on_judged: Callable[[Peak], None] | None = None
        self.t_wave = t_wave
        self.search_back = search_back
        self._learn = round(LEARN_S * rate)
        self._t_wave_span = round(T_WAVE_S * rate)
        self._longest = round(_LONGEST_RR_S * rate)
        self._learning = True
        self._waiting: list[Peak] = []
        self._passed_over: list[Peak] = []
        self._last: Peak | None = None
        self._intervals: list[int] = []
        self._usual = round(rate)
        self._deadline = 0
        self._clutter = 0  # the highest candidate rejected since the last beat, T wave aside
        self.quality = 100

    def feed(self, peaks: "list[Peak]", horizon: int, final: bool, beats: "list[tuple[int, int]]") -> None:
        """Append (R index, quality) to `beats` for each beat that is settled before `horizon`."""
        if peaks:
            self._waiting += peaks
            self.threshold.notice(peaks)
        if self._learning and not self._has_learned(horizon, final):
            return
        while self._waiting:
            if self._passed_over:
                self._look_back(self._waiting[0].at, beats)
            if not (final or self.threshold.ready(self._waiting[0], horizon)):
                return
            self._judge(self._waiting.pop(0), beats)
        if self._passed_over and not final:
            self._look_back(horizon, beats)

    def _has_learned(self, horizon: int, final: bool) -> bool:
        if self._waiting and (final or horizon >= self._waiting[0].at + self._learn):
            end = self._waiting[0].at + self._learn
            self.threshold.prime([peak for peak in self._waiting if peak.at < end])
            self._learning = False
        return not self._learning

    def first_likely(self, held: "Peak | None") -> "int | None":
        """The place of the first unsettled candidate that may well be a beat, `held` included."""
        if self._passed_over:
            return self._passed_over[0].at
        slight = 0 if self._last is None else self._last.height // 3
        for peak in self._waiting:
            if peak.height > slight:
                return peak.at
        return held.at if held is not None and held.height > slight else None

    def _is_t_wave(self, peak: "Peak") -> bool:
        last = self._last
        return last is not None and peak.at - last.at < self._t_wave_span and peak.height < self.t_wave * last.height

    def _judge(self, peak: "Peak", beats: "list[tuple[int, int]]") -> None:
        peak.threshold = self.threshold.level(peak)
        if self.on_judged:
            self.on_judged(peak)
        if self._is_t_wave(peak):
            peak.rule = peak.rule or T_WAVE
            return
        if peak.height > peak.threshold:
            self._passed_over = []
            self._accept(peak, beats)
        else:
            if peak.height > self._clutter:
                self._clutter = peak.height
            if peak.at <= self._deadline and peak.height > self.search_back * peak.threshold:
                self._passed_over.append(peak)

    def _look_back(self, horizon: int, beats: "list[tuple[int, int]]") -> None:
        while self._passed_over and horizon > self._deadline:
            best = max(self._passed_over, key=lambda peak: peak.height)
            later = self._passed_over[self._passed_over.index(best) + 1 :]
            best.rule = SEARCH_BACK
            self._accept(best, beats)
            self._passed_over = [p for p in later if not self._is_t_wave(p)]

    def _follow_rhythm(self, peak: "Peak") -> None:
        doubt = 100 * self._clutter // peak.height
        if self._last is not None:
            interval = min(peak.at - self._last.at, self._longest)
            doubt += min(40, 60 * abs(interval - self._usual) // self._usual)
            remember(self._intervals, interval, _KEPT)
            self._usual = median(self._intervals)
        merit = 100 if doubt < 15 else 115 - doubt if doubt < 115 else 0
        self.quality = (3 * self.quality + merit + 2) // 4

    def _accept(self, peak: "Peak", beats: "list[tuple[int, int]]") -> None:
        self._follow_rhythm(peak)
        self._clutter = 0
        self._last = peak
        self._deadline = peak.at + int(OVERDUE * self._usual)
        self.threshold.accepted(peak)
        beats.append((peak.r, self.quality))
