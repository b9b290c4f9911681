"""What goes on inside a detector, recorded through its own hooks."""

from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import uqrs
from uqrs.detectors import learned
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp.peaks import Peak
from uqrs.kernels.block import SCALE, kernels
from uqrs_host.errors import UserError
from uqrs_host.files.recording import Values
from uqrs_host.files.recordings import Recording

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
    stages: dict[str, Curve] = field(default_factory=dict)  # the first is a linear filter of the signal
    candidates: Curve = field(default_factory=Curve)
    thresholds: Curve = field(default_factory=Curve)
    candidates_title: str | None = None  # None when they are peaks of the last stage


def _trace_pipeline(detector: Pipeline, counts: "array[int]", origin_s: float, trace: Trace) -> None:
    def stage(name: str, x: Any, step: int, delay: float) -> None:
        curve = trace.stages.setdefault(name, Curve())
        at = (len(curve.times) + np.arange(len(x))) * step - delay
        curve.times += (origin_s + at / detector.fs).tolist()
        curve.values += (np.array(kernels.to_ints(x)) / SCALE).tolist()

    judged: list[Peak] = []
    detector.on_stage, detector.rules.on_judged = stage, judged.append
    detector.feed(counts)
    detector.flush()
    times = list(trace.stages.values())[-1].times
    for peak in judged:
        trace.candidates.add(times[peak.at], peak.height / SCALE)
        trace.thresholds.add(times[peak.at], peak.threshold / SCALE)


def _trace_learned(detector: learned.Detector, counts: "array[int]", origin_s: float, trace: Trace) -> None:
    def judged(centre: int, inputs: object, logit: int) -> None:
        trace.candidates.add(origin_s + centre / detector.fs, logit / 64)
        trace.thresholds.add(origin_s + centre / detector.fs, 0)

    detector.on_judged = judged
    trace.candidates_title = "the network's verdict on each candidate (log odds)"
    wave, envelope = Curve(), Curve()
    trace.stages = {"without hum, at 120 Hz, smoothed": wave, "envelope of the 8-22 Hz band": envelope}
    # The firmware has no room for code that only plots need, so its rings are read from here.
    scan, state, newest = learned.candidates, detector.state, 0
    for i in range(len(counts)):
        detector.feed(counts[i : i + 1])
        if state[scan.TICK] != newest:
            newest = state[scan.TICK]
            ticks = 9.5 + state[scan._PHASE] / scan.WHOLE
            time, at = origin_s + (i + 0.5) / detector.fs - ticks / scan.TICK_HZ, (newest - 9) & 127
            wave.add(time, state[scan.WAVE + at % 64] / 16 + counts[0])
            envelope.add(time, 2 ** (detector.log[at] / 32) / (16 * 9))


def trace_detector(recording: Recording, name: str | None, start_s: float, stop_s: float) -> Trace:
    first = max(0, round((start_s - _LEAD_IN_S) * recording.rate))
    x = recording.samples(first, round((stop_s + _RUN_OUT_S) * recording.rate))
    valid = np.flatnonzero(np.isfinite(x))
    x = np.interp(np.arange(len(x)), valid, x[valid]) if len(valid) else np.zeros(len(x))
    rate = recording.detector_rate
    trace = Trace(Curve(((first + np.arange(len(x))) / rate).tolist(), x.tolist()))
    detector, counts = uqrs.detector(name, rate), array("h", x.astype(np.int16).tobytes())
    detector = getattr(detector, "inner", detector)
    if isinstance(detector, Pipeline):
        _trace_pipeline(detector, counts, first / rate, trace)
    elif isinstance(detector, learned.Detector):
        _trace_learned(detector, counts, first / rate, trace)
    else:
        raise UserError("--stages and --spectrum need a detector built on uqrs.detectors.pipeline.Pipeline")
    for curve in (trace.signal, trace.candidates, trace.thresholds, *trace.stages.values()):
        curve.times = [time / recording.time_scale for time in curve.times]
    return trace
