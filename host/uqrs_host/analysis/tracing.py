"""What goes on inside a detector, recorded through its own hooks."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from uqrs.detectors import learned, parameters, swt
from uqrs.detectors.learned.network import frames
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import wavelet
from uqrs.dsp.emd import Emd
from uqrs.dsp.peaks import Peak
from uqrs.dsp.rules import SEARCH_BACK, T_WAVE
from uqrs.kernels.block import SCALE, kernels
from uqrs_host.analysis.detection import Setup
from uqrs_host.errors import UserError
from uqrs_host.files.recording import Values
from uqrs_host.files.recordings import Recording

BEAT, BELOW, REFRACTORY = "beat", "below the threshold", "too near a higher peak"
_RIPPLE = 0.15  # a maximum that stands out less than this share of its height gets no mark
_LEVELS = 5
_SMOOTHING_LAG_TICKS = 0.5  # from the signal to the start of the default detector's smoothed tick
_LEAD_IN_S = 60  # enough for any detector's memory to settle
_RUN_OUT_S = 4


@dataclass
class Curve:
    times: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def add(self, time: float, value: float) -> None:
        self.times.append(time)
        self.values.append(value)

    def between(self, start_s: float, stop_s: float) -> tuple[Values, Values]:
        t = np.array(self.times)
        inside = (t >= start_s) & (t <= stop_s)
        return t[inside], np.array(self.values)[inside]


@dataclass
class Trace:
    """Times are in seconds of the recording, with each stage's delay taken out."""

    signal: Curve = field(default_factory=Curve)
    stages: dict[str, Curve] = field(default_factory=dict)
    filtered: str = ""  # the stage that is a linear filter of the signal
    candidates: dict[str, Curve] = field(default_factory=dict)  # by what became of them
    thresholds: Curve = field(default_factory=Curve)

    def add_candidate(self, verdict: str, time: float, value: float) -> None:
        self.candidates.setdefault(verdict, Curve()).add(time, value)

    def rows(self, start_s: float, stop_s: float) -> Iterator[tuple[str, str, str]]:
        """Yield the name, time and value of each point of each curve."""
        candidates = {f"candidate: {verdict}": curve for verdict, curve in self.candidates.items()}
        for name, curve in {"the ECG": self.signal, **self.stages, "threshold": self.thresholds, **candidates}.items():
            for time, value in zip(*curve.between(start_s, stop_s), strict=True):
                yield name, f"{time:.5f}", f"{value:.3f}"


def _verdict(peak: Peak, search_back: float, reported: set[int]) -> str:
    if peak.rule == T_WAVE and peak.height <= search_back * peak.threshold:
        return BELOW
    verdict = peak.rule or (BEAT if peak.height > peak.threshold else BELOW)
    if verdict not in (BEAT, SEARCH_BACK):
        return verdict
    if peak.r not in reported:
        return "on the last beat's R peak, or at an end of the signal"
    reported.remove(peak.r)
    return verdict


def _add_dropped(trace: Trace, feature: Curve, judged: list[Peak]) -> None:
    """The maxima above the threshold that never became candidates."""
    x, times = np.array(feature.values), np.array(feature.times)
    at, found = find_peaks(x, prominence=0, plateau_size=1)
    at = np.setdiff1d(found["left_edges"][found["prominences"] > _RIPPLE * x[at]], [peak.at for peak in judged])
    for i in at[x[at] > np.interp(times[at], trace.thresholds.times, trace.thresholds.values)]:
        trace.add_candidate(REFRACTORY, times[i], x[i])


def _trace_pipeline(detector: Pipeline, counts: "array[int]", origin_s: float, trace: Trace) -> None:
    spacing = [1.0, 0.0]  # the step and the delay of the stage that came last

    def extend(name: str, values: "array[int]") -> None:
        curve = trace.stages.setdefault(name, Curve())
        at = (len(curve.times) + np.arange(len(values))) * spacing[0] - spacing[1]
        curve.times += (origin_s + at / detector.fs).tolist()
        curve.values += (np.array(values) / SCALE).tolist()

    def stage(name: str, x: Any, step: int, delay: float) -> None:
        spacing[:] = step, delay
        if len(x):
            extend(name, kernels.to_ints(x))

    def modes(imfs: "list[array[int]]") -> None:
        for k, imf in enumerate(imfs):
            extend(f"IMF {k + 1}", imf)

    judged: list[Peak] = []
    detector.on_stage, detector.rules.on_judged = stage, judged.append
    for part in vars(detector).values():
        if isinstance(part, Emd):
            part.on_modes = modes
    reported = {*detector.feed(counts), *detector.flush()}
    if not trace.stages:
        raise UserError("the detector shows no stage; pass each through `self.shown` in its `feature`")
    trace.filtered, feature = next(iter(trace.stages)), list(trace.stages.values())[-1]
    for peak in judged:
        time = feature.times[peak.at]
        trace.add_candidate(_verdict(peak, detector.rules.search_back, reported), time, peak.height / SCALE)
        if peak.rule in (None, T_WAVE, SEARCH_BACK):  # any other rule works by raising the threshold
            trace.thresholds.add(time, peak.threshold / SCALE)
    if trace.thresholds.times:
        _add_dropped(trace, feature, judged)


def _add_levels(trace: Trace, p: parameters.Values, counts: "array[int]", fs: float, origin_s: float) -> None:
    """`swt` computes only the level that it uses."""
    x, levels = (np.array(counts, float) - counts[0]) * SCALE, {}
    for level in range(1, max(_LEVELS, p.level) + 1):
        top_hz = wavelet.REFERENCE_HZ / 2**level
        name = f"{p.wavelet} detail at level {level}, {top_hz / 2:.0f} to {top_hz:.0f} Hz"
        if level == p.level:
            levels[f"{name}: the one that is used"] = trace.stages.pop(trace.filtered)
            trace.filtered = list(levels)[-1]
        elif 2 * fs > wavelet.least_hz(level):
            detail = wavelet.detail(wavelet.named(p.wavelet), level, fs)
            times = origin_s + (np.arange(len(x)) - detail.delay) / fs
            levels[name] = Curve(times.tolist(), (detail.feed(x) / SCALE).tolist())
    trace.stages = levels | trace.stages


def _trace_learned(detector: learned.Detector, counts: "array[int]", origin_s: float, trace: Trace) -> None:
    wave, scaled, odds = Curve(), Curve(), Curve()
    trace.stages = {
        "without hum, at 120 Hz, smoothed": wave,
        "the network's input: high-passed, and divided by the signal's level": scaled,
        "the network's verdict in each frame (log odds of a beat)": odds,
    }
    trace.filtered = next(iter(trace.stages))

    def judged(at: int, cells: "array[int]", log_odds: int) -> None:
        time, state = origin_s + at / detector.fs, detector.state.frames
        odds.add(time, log_odds / 64)
        trace.thresholds.add(time, 0)
        for back in range(frames.FRAME_TICKS, 0, -1):
            tick_time = time + (frames.LAG_TICKS - back - _SMOOTHING_LAG_TICKS) / frames.TICK_HZ
            wave.add(tick_time, state[frames.SMOOTH + (state[frames.TICK] - back & frames.RING)] / 256 + counts[0])
            scaled.add(tick_time, cells[frames.SHARPNESS - back] / 512)

    detector.on_judged = judged
    for i in range(len(counts)):
        for peak in detector.feed(counts[i : i + 1]):
            trace.add_candidate(BEAT, origin_s + peak / detector.fs, odds.values[-1])


def trace_detector(recording: Recording, setup: Setup, start_s: float, stop_s: float) -> Trace:
    first = max(0, round((start_s - _LEAD_IN_S) * recording.rate))
    x = recording.samples(first, round((stop_s + _RUN_OUT_S) * recording.rate))
    valid = np.flatnonzero(np.isfinite(x))
    x = np.interp(np.arange(len(x)), valid, x[valid]) if len(valid) else np.zeros(len(x))
    rate = recording.detector_rate
    trace = Trace(Curve(((first + np.arange(len(x))) / rate).tolist(), x.tolist()))
    detector, counts = setup.tracker(rate).detector, array("h", x.astype(np.int16).tobytes())
    detector = getattr(detector, "inner", detector)
    if isinstance(detector, Pipeline):
        _trace_pipeline(detector, counts, first / rate, trace)
        if type(detector) is swt.Detector:
            _add_levels(
                trace, parameters.Values(detector.PARAMETERS, dict(setup.parameters)), counts, rate, first / rate
            )
    elif isinstance(detector, learned.Detector):
        _trace_learned(detector, counts, first / rate, trace)
    else:
        raise UserError("--stages and --spectrum need a detector built on uqrs.detectors.pipeline.Pipeline")
    for curve in (trace.signal, trace.thresholds, *trace.candidates.values(), *trace.stages.values()):
        curve.times = [time / recording.time_scale for time in curve.times]
    return trace
