"""What the papers' detectors share: counts -> feature signal -> candidates -> rules -> R peaks.

The methods that run often have few variables: with more, MicroPython puts them on the heap at each call, which is slow.
"""

from array import array

from uqrs.dsp.design import samples, triangle
from uqrs.dsp.history import REACH_S, History
from uqrs.dsp.peaks import Peaks
from uqrs.dsp.rules import Rules
from uqrs.imports import load
from uqrs.kernels.block import SCALE, kernels
from uqrs.kernels.counts import as_counts, ints
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from uqrs.dsp.peaks import Peak
    from uqrs.dsp.threshold import Threshold
    from uqrs.interfaces import Block, Vector

_loops = load("uqrs.dsp.loop_pipeline")
_store = load("uqrs.kernels.loop_history").store

MAX_BLOCK = kernels.MAX_BLOCK
REFRACTORY_S = 0.2
QRS_RATE_HZ = 110  # enough for the band of a QRS, which ends near 30 Hz
_MAX_WORKING_HZ = const(400)  # faster input is always thinned: the cost of an FIR grows as the square of the rate
_POLL_MS = const(100)  # a beat is reported at most this long after it could be
_REST_MS = const(200)  # the stages may rest this much longer than that, or twice as much if the history has room


class Pipeline:
    """A subclass builds its stages for `self.rate`, calls `decide_by`, and defines `feature`.

    With `least_hz`, the input is thinned as far as leaves that rate, which makes every later stage cheaper.
    With `as_published`, a beat lies where the feature peaks, and not on the sharpest wave near there.
    """

    PARAMETERS: "tuple[Any, ...]" = ()  # see `parameters`
    reach_s = REACH_S
    edge_s = 0.0  # no beat is reported this near to either end of the signal

    def __init__(
        self, fs: float, least_hz: "float | None" = None, refractory_s: float = REFRACTORY_S, as_published: bool = False
    ) -> None:
        if as_published:
            self.reach_s = self.edge_s = 0.0
        self.fs = fs
        self.is_signed = False  # if set, the feature's upward peaks are the candidates, and the threshold gets sizes
        self._refractory_s = refractory_s
        self._thinning = max(1, int(fs // least_hz)) if least_hz else -int(-fs // _MAX_WORKING_HZ)
        self.rate = fs / self._thinning
        self.droop = (1 - self._thinning**-2) / 12  # of the thinning's filter; give it to the first `Fir`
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
        self._last_at = round(self.edge_s * fs) - 1
        self._ended = False
        self._settled: list[tuple[int, int]] = []  # the R index and quality of each beat not yet reported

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
        self._peaks = peaks or Peaks(samples(self._refractory_s, rate) or 1)
        self.rules = Rules(rate, threshold, t_wave, search_back or 1)
        self._step = step * self._thinning
        self._delay = round(self._in_raw_samples(delay))
        settling_s = max(REFRACTORY_S, self._refractory_s) + 0.05
        self._lag = self._delay + round(latency * self._thinning + settling_s * self.fs)
        self._latency = int(latency / step)
        kept = self._lag + round((self.reach_s + 0.03) * self.fs) + MAX_BLOCK
        rest = round(_REST_MS * self.fs / 1000)
        self._history = History(self.fs, kept + rest + self._poll, self.reach_s)
        self._longest = min(self._history.mask - kept, 2 * rest + self._poll)
        mask, taps = self._history.mask, triangle(self._thinning, SCALE << _loops.THIN_BITS)
        self._thinner_state = array("i", [(2 - 2 * self._thinning) & mask, mask, 0, self._thinning] + taps)
        self._blank_vector, self._history_ring, self._history_mask = ints(0), self._history.ring, mask

    def _in_raw_samples(self, delay: float) -> float:
        return (delay + 1) * self._thinning - 1

    def feature(self, x: "Vector") -> "Vector":
        """Turn new samples at `self.rate` into a signal that peaks at each QRS."""
        raise NotImplementedError

    def shown(self, name: str, x: "Vector", delay: float, step: int = 1) -> "Vector":
        """Offer a stage's output to `on_stage`, and pass it on."""
        if self.on_stage:
            self._offer_stage(name, x, delay, step)
        return x

    def _offer_stage(self, name: str, x: "Vector", delay: float, step: int) -> None:
        self.on_stage(name, x, step * self._thinning, self._in_raw_samples(delay))  # type: ignore[misc]

    def feed(self, block: "Block") -> "list[int]":
        if type(block) is not self._trusted:
            block = self._admit(block)
        self.qualities = ()
        if len(block) <= MAX_BLOCK:
            self._store_block(block)
        else:
            self._store_in_parts(block)
        return self._reported() if self._settled else []

    def _store_in_parts(self, block: "Block") -> None:
        for start in range(0, len(block), MAX_BLOCK):
            self._store_block(block[start : start + MAX_BLOCK])

    def _store_block(self, block: "Block") -> None:
        mask, n = self._history_mask, len(block)
        _store(self._history_ring, block, 0, n, self._stored & mask, mask)
        self._stored += n
        if self._stored >= self._due:
            self._process()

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
            self._process()
            self.rules.feed([], self._peaks.horizon, True, self._settled)
            found = [r for r in found + self._reported() if r < end - round(self.edge_s * self.fs)]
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
                self._thinner_state[_loops.OFFSET] = counts[0]
        return counts

    def _thinned(self) -> "Vector":
        """The stored samples that the stages have not seen, at `self.rate`."""
        n = (self._stored - self._processed + self._thinning - 1) // self._thinning
        self._processed += n * self._thinning
        if len(self._blank_vector) < n:
            self._blank_vector = ints(n)
        out = self._blank_vector[:n]  # a copy takes half as long as a new array
        _loops.thin(self._thinner_state, self._history_ring, out, n)
        return kernels.from_ints(out)

    def _process(self) -> None:
        if self._processed >= self._stored:
            return
        feature = self.feature(self._thinned())
        if len(feature):
            feature = kernels.to_ints(feature)
            self.rules.threshold.feed(kernels.rectify(kernels.from_ints(feature)) if self.is_signed else feature)
            peaks = self._peaks.feed(feature, self.witness)
            if peaks:
                self._place_r_peaks(peaks)
            self.rules.feed(peaks, self._peaks.horizon, False, self._settled)
        self._due = self._stored + min(self._samples_of_rest(), self._longest)

    def _place_r_peaks(self, peaks: "list[Peak]") -> None:
        for peak in peaks:
            peak.r = self._history.r_peak(peak.at * self._step - self._delay)

    def _samples_of_rest(self) -> int:
        """A kernel call costs as much as dozens of samples, so the stages rest until a beat can next be settled."""
        finder = self._peaks
        likely = self.rules.first_likely(finder.held)
        if self._latency:  # the feature comes in bursts
            count = finder.count + self._latency
        else:
            at = finder.count - 1 if likely is None else likely
            count = max(at + finder.refractory + 1, self.rules.threshold.ready_from(at))
        rest = (count - 1) * self._step + 1 - self._stored
        if rest <= 0:
            return self._poll
        return rest + self._poll if likely is None and not self._latency else rest

    def _reported(self) -> "list[int]":
        indices: list[int] = []
        self.qualities = []
        while self._settled:
            r, quality = self._settled.pop(0)
            if r > self._last_at:
                self._last_at = r
                indices.append(r)
                self.qualities.append(quality)
        self.quality = self.rules.quality
        return indices
