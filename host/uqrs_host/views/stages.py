"""A detector's stages and threshold, and the spectrum before and after its filter."""

import math

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import welch

from uqrs_host.analysis.tracing import Trace
from uqrs_host.errors import UserError
from uqrs_host.files.recording import Values
from uqrs_host.views import canvas
from uqrs_host.views.beats import Findings, draw_strip


def draw_stages(findings: Findings, trace: Trace, start_s: float, stop_s: float) -> Figure:
    rows = 1 + len(trace.stages) + bool(trace.candidates_title)
    figure = canvas.figure(11, 0.4 + 1.55 * rows)
    panels = figure.subplots(rows, sharex=True)
    draw_strip(panels[0], findings, start_s, stop_s)
    panels[0].set_title(findings.title())
    for axes, (name, curve) in zip(panels[1:], trace.stages.items(), strict=False):
        axes.plot(*curve.between(start_s, stop_s), color=canvas.INK)
        axes.set_title(name)
    last = panels[-1]
    if trace.candidates_title:
        last.set_title(trace.candidates_title)
    limits = panels[0].get_xlim()
    last.plot(*trace.thresholds.between(start_s - 3, stop_s + 3), "--", color=canvas.FALSE, label="threshold")
    last.plot(*trace.candidates.between(start_s, stop_s), ".", color=canvas.BEAT, markersize=7, label="candidate")
    last.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    last.set(xlabel="time (s)", xlim=limits)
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
    name, stage = next(iter(trace.stages.items()))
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
