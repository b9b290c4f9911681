"""What the papers' detectors share: counts -> feature signal -> candidates -> rules -> R peaks."""

from uqrs.dsp.design import samples, triangle
from uqrs.dsp.history import REACH_S, History
from uqrs.dsp.peaks import Peaks
from uqrs.dsp.rules import Rules
from uqrs.kernels.block import SCALE, kernels
from uqrs.kernels.counts import as_counts
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from uqrs.detectors.parameters import Declared
    from uqrs.dsp.threshold import Threshold
    from uqrs.interfaces import Block, Vector

MAX_BLOCK = kernels.MAX_BLOCK
REFRACTORY_S = 0.2
QRS_RATE_HZ = 110  # enough for the band of a QRS, which ends near 30 Hz
_MAX_WORKING_HZ = const(400)  # faster input is always thinned: the cost of an FIR grows as the square of the rate
_POLL_MS = const(100)  # a beat is reported at most this long after it could be
_REST_MS = const(200)  # the stages may rest this much longer than that, or twice as much if the history has room
_THIN_BITS = const(6)  # so that ulab's single-precision sums are exact


class Pipeline:
    """A subclass builds its stages for `self.rate`, calls `decide_by`, and defines `feature`.

    With `least_hz`, the input is thinned as far as leaves that rate, which makes every later stage cheaper.
    """

    PARAMETERS: "Declared" = ()
    reach_s = REACH_S
    edge_s = 0.0  # no beat is reported this near to either end of the signal

    def __init__(self, fs: float, least_hz: "float | None" = None, refractory_s: float = REFRACTORY_S) -> None:
        self.fs = fs
        self._refractory_s = refractory_s
        self._thinning = max(1, int(fs // least_hz)) if least_hz else -int(-fs // _MAX_WORKING_HZ)
        self.rate = fs / self._thinning
        self.droop = (1 - self._thinning**-2) / 12  # of the thinning's filter; give it to the first `Fir`
        self._thin_taps = kernels.prepare_taps(triangle(self._thinning, SCALE << _THIN_BITS), _THIN_BITS)
        self.quality = 100
        self.qualities: Sequence[int] = ()
        # For plots: called with the name and the new samples of each stage, and how many
        # raw samples apart and how late they are.
        self.on_stage: Callable[[str, Vector, int, float], None] | None = None
        self.witness: Vector | None = None  # `feature` may set this second signal, in step with its result
        self._trusted: type | None = None
        self._poll = round(_POLL_MS * fs / 1000)
        self._stored = self._processed = 0  # raw samples
        self._due = 0  # the stages run when this many are stored
        self._offset = 0
        self._last_at = round(self.edge_s * fs) - 1
        self._ended = False

    def decide_by(
        self,
        threshold: "Threshold",
        delay: float,
        step: int = 1,
        t_wave: float = 0.0,
        search_back: float = 1.0,
        latency: float = 0.0,
        peaks: "Peaks | None" = None,
    ) -> None:
        """Set the decision stage, for a feature with one value every `step` samples at `self.rate`.

        The feature's peaks lie `delay` of those samples after the QRS, and may be held
        back for `latency` more. `Rules` explains `t_wave` and `search_back`, of which 0 is off.
        """
        rate = self.rate / step
        self._peaks = peaks or Peaks(samples(self._refractory_s, rate))
        self.rules = Rules(rate, threshold, t_wave, search_back or 1)
        self._step = step * self._thinning
        self._delay = round((delay + 1) * self._thinning - 1)
        settling_s = max(REFRACTORY_S, self._refractory_s) + 0.05
        self._lag = self._delay + round(latency * self._thinning + settling_s * self.fs)
        self._latency = int(latency / step)
        kept = self._lag + round((self.reach_s + 0.03) * self.fs) + MAX_BLOCK
        rest = round(_REST_MS * self.fs / 1000)
        self._history = History(self.fs, kept + rest + self._poll, self.reach_s)
        self._longest = min(self._history.mask - kept, 2 * rest + self._poll)

    def feature(self, x: "Vector") -> "Vector":
        """Turn new samples at `self.rate` into a signal that peaks at each QRS."""
        raise NotImplementedError

    def shown(self, name: str, x: "Vector", delay: float, step: int = 1) -> "Vector":
        """Offer a stage's output to `on_stage`, and pass it on."""
        if self.on_stage:
            self.on_stage(name, x, step * self._thinning, (delay + 1) * self._thinning - 1)
        return x

    def feed(self, block: "Block") -> "list[int]":
        if type(block) is not self._trusted:
            block = self._admit(block)
        self.qualities = ()
        history, start, n = self._history, 0, len(block)
        mask = history.mask
        beats: list[tuple[int, int]] = []
        while start < n:
            stored = self._stored
            stop = n if n - start <= MAX_BLOCK else start + MAX_BLOCK
            history.store(history.ring, block, start, stop, stored & mask, mask)
            self._stored = stored = stored + stop - start
            if stored >= self._due:
                self._process(beats)
            start = stop
        return self._reported(beats) if beats else []

    def flush(self) -> "list[int]":
        found: list[int] = []
        end = self._stored
        if end and not self._ended:
            # Holding the last value pushes the real samples through the filters.
            held = self._history.held(end, min(MAX_BLOCK, self._lag + self._poll))
            qualities: list[int] = []
            for left in range(self._lag + self._poll, 0, -MAX_BLOCK):
                found += self.feed(held[:left])
                qualities += self.qualities
            beats: list[tuple[int, int]] = []
            self._process(beats)
            self.rules.feed([], self._peaks.horizon, True, beats)
            found = [r for r in found + self._reported(beats) if r < end - round(self.edge_s * self.fs)]
            self.qualities = (qualities + list(self.qualities))[: len(found)]
        self._ended, self._trusted = True, None
        return found

    def _admit(self, block: "Block") -> "Block":
        if self._ended:
            raise ValueError("this detector was flushed; make a new one for more input")
        counts, trusted = as_counts(block)
        if len(counts):
            self._trusted = trusted
            if not self._stored:
                self._history.fill(counts)
                self._offset = counts[0]
        return counts

    def _thinned(self) -> "Vector":
        """The stored samples that the stages have not seen, at `self.rate`."""
        step, ring, mask = self._thinning, self._history.ring, self._history.mask
        n = (self._stored - self._processed + step - 1) // step
        start = (self._processed + 2 - 2 * step) & mask
        self._processed += n * step
        wrapped = start + n * step + step - 2 - mask
        if wrapped > 0:
            ring, start = ring[start:] + ring[:wrapped], 0
        return kernels.from_counts(ring, start, n, self._offset, self._thin_taps, step)

    def _process(self, beats: "list[tuple[int, int]]") -> None:
        if self._processed >= self._stored:
            return
        feature, rules, finder = self.feature(self._thinned()), self.rules, self._peaks
        if len(feature):
            rules.threshold.feed(feature)
            peaks = finder.feed(feature, self.witness)
            for peak in peaks:
                peak.r = self._history.r_peak(peak.at * self._step - self._delay)
            rules.feed(peaks, finder.horizon, False, beats)
        # A kernel call costs as much as dozens of samples, so the stages rest until a beat can next be settled.
        likely = rules.first_likely(finder.held)
        if self._latency:  # the feature comes in bursts
            count = finder.count + self._latency
        else:
            at = finder.count - 1 if likely is None else likely
            count = max(at + finder.refractory + 1, rules.threshold.ready_from(at))
        rest = (count - 1) * self._step + 1 - self._stored
        if rest <= 0:
            rest = self._poll
        elif likely is None and not self._latency:
            rest += self._poll
        self._due = self._stored + min(rest, self._longest)

    def _reported(self, beats: "list[tuple[int, int]]") -> "list[int]":
        indices, qualities = [], []
        for r, quality in beats:
            if r > self._last_at:
                self._last_at = r
                indices.append(r)
                qualities.append(quality)
        self.qualities = qualities
        self.quality = self.rules.quality
        return indices
