"""A detector's stages and threshold, and the spectrum before and after its filter."""

import math
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch

from uqrs.dsp.rules import SEARCH_BACK, T_WAVE
from uqrs_host.analysis.tracing import BEAT, BELOW, REFRACTORY, Curve, Trace
from uqrs_host.errors import UserError
from uqrs_host.files.recording import Values
from uqrs_host.views import canvas
from uqrs_host.views.beats import Findings, draw_strip

_MARKS = {
    BEAT: ("o", canvas.BEAT, 5),
    SEARCH_BACK: ("*", canvas.BEAT, 10),
    BELOW: (".", canvas.GUIDE, 7),
    REFRACTORY: ("+", canvas.GUIDE, 6),
    T_WAVE: ("v", canvas.MISSED, 7),
}
_OTHER_MARKERS = "XPsD"  # for a threshold's own rules


def _draw_decisions(axes: Axes, trace: Trace, start_s: float, stop_s: float) -> None:
    axes.plot(*trace.thresholds.between(start_s - 3, stop_s + 3), "--", color=canvas.FALSE, label="threshold")
    others = [verdict for verdict in trace.candidates if verdict not in _MARKS]
    marks = _MARKS | {verdict: (marker, canvas.FALSE, 7) for verdict, marker in zip(others, cycle(_OTHER_MARKERS))}
    for verdict, (marker, colour, size) in marks.items():
        times, values = trace.candidates.get(verdict, Curve()).between(start_s, stop_s)
        if len(times):
            axes.plot(times, values, marker, color=colour, markersize=size, label=f"{verdict} ({len(times)})")
    axes.legend(ncols=4, loc="upper center", bbox_to_anchor=(0.5, -0.22))


def draw_stages(findings: Findings, trace: Trace, start_s: float, stop_s: float) -> Figure:
    heights = [1.3] + [0.8] * (len(trace.stages) - 1) + [1.8]
    figure = canvas.figure(11, 1 + sum(heights) + 0.35 * len(heights))
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    draw_strip(panels[0], findings, start_s, stop_s)
    figure.suptitle(findings.title(start_s, stop_s))
    panels[0].set_title("the ECG")
    panels[0].legend(ncols=6, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    for axes, (name, curve) in zip(panels[1:], trace.stages.items(), strict=True):
        axes.plot(*curve.between(start_s, stop_s), color=canvas.INK)
        axes.set_title(name)
    _draw_decisions(panels[-1], trace, start_s, stop_s)
    panels[-1].set(xlabel="time (s)", xlim=(start_s, stop_s))
    return figure


def mse_and_psnr(original: Values, filtered: Values) -> tuple[float, float]:
    """PSNR takes the original's peak-to-peak range as its peak."""
    mse = float(np.mean((original - filtered) ** 2))
    return mse, 10 * math.log10(float(np.ptp(original)) ** 2 / mse) if mse else math.inf


def _spectrum(t: Values, x: Values) -> tuple[Values, Values]:
    rate = (len(t) - 1) / (t[-1] - t[0])
    hz, density = welch(x, rate, nperseg=min(len(x), round(4 * rate)))
    return hz[1:], density[1:]


def draw_spectrum(findings: Findings, trace: Trace, start_s: float, stop_s: float, unit: tuple[float, str]) -> Figure:
    name, stage = trace.filtered, trace.stages[trace.filtered]
    (t, x), (stage_t, y) = trace.signal.between(start_s, stop_s), stage.between(start_s, stop_s)
    if len(y) < 32 or not np.ptp(x) or not np.ptp(y):
        raise UserError(
            "the signal is flat or too short here, so it has no spectrum; choose another --start or --length"
        )
    x, y = (x - x.mean()) * unit[0], y - y.mean()
    before, after = _spectrum(t, x), _spectrum(stage_t, y)
    # The detectors scale their filters freely, so the output is brought back to a pass-band gain of 1.
    passed = after[1] / np.interp(after[0], *before)
    gain = math.sqrt(np.quantile(passed[(after[0] > 2) & (after[0] < 30)], 0.95))
    y = np.interp(t, stage_t, y) / gain
    y *= math.copysign(1, x @ y)
    mse, psnr = mse_and_psnr(x, y)

    figure = canvas.figure(11, 6)
    top, bottom = figure.subplots(2, height_ratios=(1, 2))
    shown = t < t[0] + 5
    top.plot(t[shown], x[shown], color=canvas.GUIDE)
    top.plot(t[shown], y[shown], color=canvas.BEAT)
    figures = f"MSE {mse:.3g} {unit[1]}², PSNR {psnr:.1f} dB"
    top.set(title=f"{findings.recording.name}, {findings.detector}: {figures}", xlabel="time (s)", ylabel=unit[1])
    bottom.plot(before[0], 10 * np.log10(before[1] + 1e-30), color=canvas.GUIDE, label="before")
    floor = bottom.get_ylim()[0] - 15
    bottom.plot(after[0], 10 * np.log10(after[1] / gain**2 + 1e-30), color=canvas.BEAT, label=f"after: {name}")
    bottom.set(xlabel="frequency (Hz)", ylabel=f"power density (dB re 1 {unit[1]}²/Hz)", xlim=0, ylim=floor)
    bottom.legend()
    figure.set_label(figures)
    return figure
