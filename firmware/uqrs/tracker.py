"""A detector on the true clock: blocks and gaps in; beats, RR intervals and heart rate out."""

from uqrs import detectors
from uqrs.beats.beat import FINE as FINE
from uqrs.beats.beat import Beat as Beat
from uqrs.beats.beat import new_marker
from uqrs.beats.rhythm import Rhythm
from uqrs.imports import load
from uqrs.kernels.counts import as_counts, ints, ring_size, shorts
from uqrs.kernels.viper import ON_MICROPYTHON, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from uqrs.detectors import Named
    from uqrs.interfaces import Block

_store = load("uqrs.kernels.loop_history").store
_place = load("uqrs.beats.loop_steady").place
_dropouts = load("uqrs.beats.loop_dropout")

_LATENCY_MS = const(4500)  # from a peak to its report, for a detector without a `latency_s`: search-back takes this
_AROUND_MS = const(460)  # the most that any stage reads to either side of a peak
_BOARD_BLOCK = const(80)  # samples that can be taken at a time, at least
_HOST_BLOCK = const(4096)
_SEAM_MS = const(60)  # the jump where a gap was cut out can look like a QRS
_LONG_GAP_S = const(2)
_SEAMS_KEPT = const(32)
_USUAL_TRUST = const(90)  # percent, in an interval, where the detector does not tell it


class Tracker:
    """A short gap is cut out of the detector's input, so it keeps what it learned; a long one starts it anew."""

    def __init__(
        self,
        name: "Named | None",
        fs: float,
        waves: bool = False,
        labels: bool = False,
        breathing: bool = False,
        steady: bool = True,
        parameters: "dict[str, Any] | None" = None,
    ) -> None:
        self.fs = fs
        self.count = 0  # samples so far, lost ones included
        self.rhythm = Rhythm(fs)
        self.labelled: Sequence[Beat] = ()  # the beats that got their label in the last call
        self._stages: dict[str, Any] = {}  # those of `uqrs.beats` that are on, by their module's name
        self._ring = shorts(0)  # the detector's recent input
        self._steady = steady
        self._guard = round(_SEAM_MS * fs / 1000)
        self._none: list[Beat] = []
        self.name = detectors.check_name(name)
        # The stages come first: they need longer stretches of a board's heap than any detector does.
        self.delineate(waves)
        self.classify(labels)
        self.breathe(breathing)
        self.begin(self.name, parameters or {})

    def begin(self, name: "Named", parameters: "dict[str, Any] | None" = None) -> None:
        """Go on with a new detector. The beats that the old one holds back are lost: see `restart`.

        One of the same name keeps its parameters, unless others are given.
        """
        # So that two never need memory at once. After a `del`, MicroPython would still hold the old one.
        self.detector: Any = None
        self.judge: Any = None  # feeds the detector, and tells how far to trust it
        if parameters is not None or name != self.name:
            self.parameters = parameters or {}
        self.name = name
        self.detector = detectors.detector(name, self.fs, None, **self.parameters)
        vouches = hasattr(self.detector, "links")
        self.judge = self.detector if vouches else load("uqrs.witness.judge").Witnessed(self.detector)
        latency_ms = 1000 * getattr(self.detector, "latency_s", 0) or _LATENCY_MS
        kept = round((max(latency_ms, _AROUND_MS) + _AROUND_MS) * self.fs / 1000)
        size = ring_size(kept + (_BOARD_BLOCK if ON_MICROPYTHON else _HOST_BLOCK))
        # Long buffers are used again, since a board's heap may have no other free stretch of their size.
        if len(self._ring) < size:
            self._ring = shorts(size)
        size = len(self._ring)
        self._mask = size - 1
        self._most = size - kept  # samples that can come at once, and overwrite none that a beat needs
        self._marker, self._reach = new_marker(self.fs, size - 1)
        self._trusted: type | None = None
        self._fed = 0
        self._shift = self.count  # from the detector's indices to true ones
        self._seams: list[tuple[int, int]] = []  # (detector's index, samples lost there) not yet passed by a beat
        self._constancy = ints(_dropouts.SIZE)
        self._last_seam = 0 if self.count else -1 - self._guard  # it may begin in the middle of a QRS
        self._last_mark = 0  # in 256ths of a sample
        self._unmeasured: list[tuple[int, Beat]] = []
        self._busy = False  # whether the next block has work to finish, even if it brings no beat
        for stage in self._stages.values():
            stage.begin(self._ring)
        self.rhythm.interrupt()

    def _switch(self, name: str, on: bool) -> None:
        if not on:
            self._stages.pop(name, None)
        elif name not in self._stages:
            self._stages[name] = load("uqrs.beats." + name).Stage(self.fs, self._ring)

    def attach(self, name: str, stage: "Any") -> None:
        """Hand each beat to one more stage: see `uqrs.beats`."""
        self._stages[name] = stage
        stage.begin(self._ring)

    def delineate(self, on: bool) -> None:
        """Measure each beat's waves from now on, or stop."""
        self._switch("waves", on)

    def classify(self, on: bool) -> None:
        """Label each beat from now on, or stop."""
        self._switch("labels", on)

    def breathe(self, on: bool) -> None:
        """Estimate the breathing rate from now on, or stop."""
        self._switch("breathing", on)

    @property
    def breaths(self) -> "float | None":
        """Breaths a minute, or None while that is unclear."""
        stage = self._stages.get("breathing")
        return stage.rate(self.count) if stage else None

    def feed(self, block: "Block") -> "list[Beat]":
        """Without a beat, a short block of the same type as the last allocates nothing."""
        if type(block) is self._trusted and len(block) <= self._most:
            return self._take(block)
        counts, self._trusted = as_counts(block)
        beats: list[Beat] = []
        labelled: list[Beat] = []
        most = self._most
        for start in range(0, len(counts) or 1, most):
            beats += self._take(counts[start : start + most])
            labelled += self.labelled
        self.labelled = labelled or ()
        self._busy = self._busy or bool(labelled)
        return beats

    def _take(self, block: "Block") -> "list[Beat]":
        n, mask = len(block), self._mask
        peaks = self.judge.feed(block)
        _store(self._ring, block, 0, n, self._fed & mask, mask)
        self._note_dropouts(block)
        self._fed += n
        self.count += n
        if peaks or self._busy:
            return self._beats(peaks, False)
        if self._none:  # a caller has added to it, so it is theirs now
            self._none = []
        return self._none

    def _note_dropouts(self, block: "Block") -> None:
        """Give each dropout a seam at which no sample was lost, so that no interval spans it."""
        at = 0
        while at := _dropouts.find(block, at, len(block), self._constancy, round(self.fs)):
            if len(self._seams) < _SEAMS_KEPT:
                self._seams.append((self._fed + at, 0))

    def skip(self, samples: int) -> "list[Beat]":
        """Account for samples that are missing or unusable."""
        beats = []
        self.labelled = ()
        if not self._fed:
            self._shift += samples
        elif self._seams and self._seams[-1][0] == self._fed:
            self._seams[-1] = (self._fed, self._seams[-1][1] + samples)
        else:
            self._seams.append((self._fed, samples))
        self.count += samples
        if self._seams and (self._seams[-1][1] > _LONG_GAP_S * self.fs or len(self._seams) > _SEAMS_KEPT):
            beats = self.restart(self.name)
        return beats

    def restart(self, name: "Named") -> "list[Beat]":
        """Finish with the current detector and go on with a new one."""
        beats = self.flush()
        self.begin(name)
        return beats

    def flush(self) -> "list[Beat]":
        return self._beats(self.judge.flush(), True)

    def _beats(self, peaks: "Sequence[int]", final: bool) -> "list[Beat]":
        seams, waiting = self._seams, self._unmeasured
        for i, r in enumerate(peaks):
            while seams and seams[0][0] <= r:
                self._last_seam, lost = seams.pop(0)
                self._shift += lost
                self.rhythm.interrupt()
            if r - self._last_seam > self._guard and not (seams and seams[0][0] - r <= self._guard):
                index = r + self._shift
                links = self.judge.links
                rr_ms = self.rhythm.beat(index, links[i] if links else _USUAL_TRUST)
                waiting.append((r, Beat(index, rr_ms, self.rhythm.bpm, self.judge.qualities[i])))
        beats = []
        waves, labels = self._stages.get("waves"), self._stages.get("labels")
        while waiting and (final or waiting[0][0] + (waves.wait if waves else self._reach) < self._fed):
            r, beat = waiting.pop(0)
            self._measure(r, beat)
            beats.append(beat)
        self.labelled = labels.advance(self._fed, final) if labels else ()
        self._busy = bool(waiting or self.labelled or (labels and labels.waiting))
        return beats

    def _measure(self, r: int, beat: Beat) -> None:
        """Move the beat from the detector's peak `r` to the steady mark, and hand it to the stages."""
        index, rr_ms, fed, reach = beat.index, beat.rr_ms, self._fed, self._reach
        shift = usual = 0
        if reach <= r < fed - reach <= r - 2 * reach + self._mask + 1:  # the ring holds all of it
            marks = ints(1)
            marks[0] = r & self._mask
            usual = _place(self._marker, self._ring, marks, 1)
            shift = marks[0]
        moved = (shift + FINE // 2) >> 8
        beat.index, beat.fs = index + moved, self.fs
        beat.fine = shift - moved * FINE
        mark = index * FINE + shift
        if rr_ms is not None:
            # Rounded to 0.1 ms in whole numbers, so that single and double precision give the same digits.
            beat.rr_ms = ((mark - self._last_mark) * 80000 // round(self.fs * 1024) + 1) // 2 / 10
        self._last_mark = mark
        for stage in self._stages.values():
            stage.add(beat, r + moved, fed, usual)
        if not self._steady:
            beat.index, beat.fine, beat.rr_ms = index, 0, rr_ms
