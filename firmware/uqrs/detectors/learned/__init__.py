"""The default detector: one small network, in integers. `network.py` has its layers; see docs/methods/learned.md."""

from uqrs.detectors.learned import network, scan  # lowest first, to spare a Pico's stack
from uqrs.detectors.learned.network import frames
from uqrs.detectors.learned.weights import NETWORK
from uqrs.imports import load
from uqrs.kernels.counts import as_counts, ints, ring_size, shorts
from uqrs.kernels.viper import ON_MICROPYTHON, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Sequence
    from typing import Any

    from uqrs.interfaces import Block

mains = load("uqrs.detectors.learned.loop_mains")

_AT_ONCE = 80 if ON_MICROPYTHON else 30000  # samples that the ring has room for, at least
_FADED_TICKS = const(480)  # after a beat, the quality fades to 0 in the second before this
_QRS_MS = const(100)  # two verdicts can lead to one QRS, so a peak this soon after the last is the same beat


class Detector:
    latency_s = 0.54  # at most

    def __init__(self, fs: float, network: "tuple[bytes, ...] | None" = None) -> None:
        self.fs = fs
        self.qualities: Any = ()
        self.links: Any = ()  # like `qualities`: the trust in the interval before each beat, in percent
        # For plots: called for each frame with the judged moment's index, the cells, and a beat's log odds in 1/64.
        self.on_judged: Callable[[int, array[int], int], None] | None = None
        self.network = network or NETWORK
        self.mains = ints(mains.SIZE)
        kept = scan.kept_samples(fs)
        self.state: Any = scan.new_state(self.network, fs, shorts(ring_size(kept + _AT_ONCE)))
        self._room = len(self.state.ring) - kept  # for new samples in the ring, or -1 after the flush
        self._trusted: type | None = None
        self._count = self._quality = self._qrs_end = 0

    @property
    def quality(self) -> int:
        """The last beat's quality, which fades to 0 in the fourth second after it."""
        left = _FADED_TICKS - self.state.beats[scan.SINCE_BEAT] if self._quality else 0
        return int(self._quality * max(0, min(frames.TICK_HZ, left)) // frames.TICK_HZ)

    @property
    def hum(self) -> "Any":
        """The amplitude of the mains hum that is being removed, in counts."""
        return self.mains[mains.HUM]

    def count(self) -> int:
        """Return the number of samples so far."""
        return self._count

    def calm_ms(self) -> "Any":
        """Return for how much more signal no beat can be reported: that is, until the frame is complete."""
        if not self._count:
            return 0
        ticks = frames.FRAME_TICKS - 1 - self.state.frames[frames.TICK] % frames.FRAME_TICKS
        return 1000 * ticks // frames.TICK_HZ

    def feed(self, block: "Block") -> "Sequence[int]":
        if type(block) is self._trusted and len(block) <= self._room and not self.on_judged:
            return self._take(block, 0, len(block), ())  # without a beat, this allocates nothing
        return self._take_in_parts(self._admit(block))

    def _admit(self, block: "Block") -> "Block":
        """Return the block as 16-bit counts."""
        if self._room < 0:
            raise ValueError("this detector was flushed; make a new one for more input")
        counts, trusted = as_counts(block)
        if len(counts):
            self._trusted = trusted
            if not self._count:
                scan.begin(self.state.frames, self.state.ring, counts[0])
                mains.prime(self.mains, counts[0], len(self.state.ring) - 1, round(self.fs))
        return counts

    def _take_in_parts(self, counts: "Block") -> "Sequence[int]":
        peaks: Sequence[int] = ()
        most = 1 if self.on_judged else self._room
        for start in range(0, len(counts), most):
            tick = self.state.frames[frames.TICK]
            peaks = self._take(counts, start, min(len(counts), start + most), peaks)
            if self.on_judged and tick // frames.FRAME_TICKS != self.state.frames[frames.TICK] // frames.FRAME_TICKS:
                cells = self.state.cells
                self.on_judged(self._count - scan.samples_back(self.state, 0), cells, cells[network.BEAT] + 3 >> 2)
        return peaks

    def _take(self, counts: "Block", start: int, stop: int, peaks: "Sequence[int]") -> "Sequence[int]":
        """Take counts[start:stop], for which the ring has room. Return `peaks` with the new ones."""
        mains.remove(self.mains, stop, start, counts, self.state.ring)
        self._count += stop - start
        end = scan.scan(self.state, stop - start)
        return self._with_found(peaks, end) if end > scan.FOUND else peaks

    def _with_found(self, peaks: "Any", end: int) -> "Sequence[int]":
        if not peaks:
            peaks, self.qualities, self.links = [], [], []
        beats = self.state.beats
        for at in range(scan.FOUND, end, 3):
            peak = max(0, self._count - beats[at])
            if peak >= self._qrs_end:
                self._qrs_end, self._quality = peak + int(self.fs * _QRS_MS / 1000), beats[at + 2]
                peaks.append(peak)
                self.links.append(beats[at + 1])
                self.qualities.append(self._quality)
        return peaks  # type: ignore[no-any-return]

    def flush(self) -> "Sequence[int]":
        """Go on with the signal's mirror image until all of it has been judged, and return the peaks that this brings.

        Silence in its place would make the last wave stand out, even a P wave.
        """
        peaks: Sequence[int] = ()
        if self._room > 0 and self._count:
            end, ring, last = self._count, self.state.ring, self.state.frames[frames.AT] - 1
            self.mains[mains.END] = 0  # the ring has no hum
            mirrored = [ring[last - k] for k in range(1, scan.held_samples(self.fs) + 1)]
            peaks = [r for r in self.feed(mirrored) if r < end - 1]  # a peak on the last sample is the mirror's
            self.qualities, self.links = self.qualities[: len(peaks)], self.links[: len(peaks)]
        self._room, self._trusted = -1, None
        return peaks
