"""The tachogram, the Poincaré plot, the spectrum, and the trend of the HRV figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uqrs_host.analysis import hrv, hrv_words
from uqrs_host.analysis.beats import Beats
from uqrs_host.views import canvas, time_axis

_CROWDED = 1500  # intervals; more are drawn as faint dots, under their running mean
_LEFT_OUT = {"ectopic": canvas.FALSE, "low_quality": canvas.MISSED, "excluded": canvas.EXCLUDED}
_BANDS = {"vlf": canvas.GUIDE, "lf": canvas.MISSED, "hf": canvas.BEAT}
_TRENDS = {
    "beats a minute": {"mean_bpm": canvas.INK},
    "ms": {"rmssd_ms": canvas.BEAT, "sdnn_ms": canvas.GUIDE},
    "ms²": {"hf_ms2": canvas.BEAT, "lf_ms2": canvas.MISSED},
}


def _tachogram(axes: Axes, source: Beats, series: hrv.Intervals) -> None:
    kept, crowded = series.kept, len(series.rr_ms) > _CROWDED
    if crowded:
        faint = min(0.5, 4 * _CROWDED / len(kept))
        axes.plot(
            series.time_s[kept], series.rr_ms[kept], ".", color=canvas.BEAT, ms=2, mew=0, alpha=faint, rasterized=True
        )
        axes.plot([], [], ".", color=canvas.BEAT, label="used")
        means = hrv.binned(series.time_s[kept], series.rr_ms[kept], source.start_s, source.stop_s, 300)
        axes.plot(*means, color=canvas.INK, label="their mean")
    else:
        axes.plot(series.time_s, np.where(kept, series.rr_ms, np.nan), ".-", color=canvas.INK, ms=2, label="used")
    for reason, colour in _LEFT_OUT.items():
        if (chosen := series.left_out == reason).any():
            style: dict[str, Any] = {"color": colour, "ms": 2 if crowded else 4, "mew": 0.5 if crowded else 1}
            label = f"left out: {reason.replace('_', ' ')}"
            axes.plot(series.time_s[chosen], series.rr_ms[chosen], "x", label=label, rasterized=crowded, **style)
    axes.set_ylim(top=min(axes.get_ylim()[1], 2 * series.rr_ms[kept].max()))  # one long pause would flatten the rest
    axes.set(title=f"{source.name}: tachogram", ylabel="RR (ms)")
    time_axis.mark(axes, source.stop_s - source.start_s, source.started)


def draw_poincare(axes: Axes, series: hrv.Intervals) -> None:
    first, second = series.successive()
    margin, kept = 30 / series.time_scale, series.rr_ms[series.kept]
    limits = (kept.min() - margin, kept.max() + margin)
    axes.plot(limits, limits, color=canvas.GUIDE)
    size, faint = (2, max(0.03, 0.35 * (_CROWDED / len(first)) ** 0.4)) if len(first) > _CROWDED else (5, 0.35)
    axes.plot(first, second, ".", color=canvas.BEAT, alpha=faint, ms=size, rasterized=len(first) > _CROWDED)
    title = "Poincaré plot"
    if len(first) > 1:
        sd1, sd2 = hrv.poincare(series).values()
        title += f": SD1 {sd1:.1f} ms, SD2 {sd2:.1f} ms"
    axes.set(title=title, xlabel="RR n (ms)", ylabel="RR n+1 (ms)", xlim=limits, ylim=limits, aspect="equal")


def draw_spectrum(axes: Axes, density: tuple[hrv.Floats, hrv.Floats], series: hrv.Intervals) -> None:
    time_scale, top_hz = series.time_scale, max(0.5, 1.1 * series.bands.hf[1])
    shown = (density[0] >= series.bands.vlf[0]) & (density[0] <= top_hz)
    hz, values = density[0][shown], density[1][shown] / time_scale
    axes.semilogy(hz * time_scale, values + 1e-3, color=canvas.INK)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    for band, colour in _BANDS.items():
        low, high = np.array(getattr(series.bands, band)) * time_scale
        axes.axvspan(low, high, color=colour, alpha=0.15, linewidth=0)
        axes.text((low + high) / 2, 0.02, band.upper(), transform=axes.get_xaxis_transform(), ha="center", size=8)
    axes.set(title="Spectrum", xlabel="frequency (Hz)", ylabel="power (ms²/Hz)", xlim=(0, top_hz * time_scale))


def draw(source: Beats, series: hrv.Intervals) -> Figure:
    figure = canvas.figure(12, 4)
    tachogram, poincare = figure.subplots(1, 2, width_ratios=(2.2, 1))
    _tachogram(tachogram, source, series)
    draw_poincare(poincare, series)
    figure.legend(ncols=5, loc="outside lower left")
    return figure


def draw_trend(source: Beats, series: hrv.Intervals, windows: Sequence[Mapping[str, Any]], window_s: float) -> Figure:
    """`windows` are the rows of `uqrs hrv --window`."""
    edges = [windows[0]["start_s"], *(window["end_s"] for window in windows)]
    values = {key: np.array([w.get(key) for w in windows], float) for keys in _TRENDS.values() for key in keys}
    panels = {unit: keys for unit, keys in _TRENDS.items() if any(np.isfinite(values[key]).any() for key in keys)}
    figure = canvas.figure(11, 2 + 1.7 * len(panels))
    *others, used = figure.subplots(len(panels) + 1, sharex=True, squeeze=False, height_ratios=[2] * len(panels) + [1])[
        :, 0
    ]
    for axes, (unit, keys) in zip(others, panels.items(), strict=True):
        for key, colour in keys.items():
            name = hrv_words.named(key, series)[0]
            axes.stairs(values[key], edges, baseline=None, color=colour, linewidth=1.3, label=name)
        axes.set(ylabel=unit, ylim=(None if "mean_bpm" in keys else 0, None))
        axes.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    used.stairs([window["coverage_percent"] for window in windows], edges, fill=True, color=canvas.GUIDE, alpha=0.5)
    used.set(ylabel="coverage (%)", ylim=(0, 100))
    figure.axes[0].set_title(f"{source.name}: windows of {window_s:g} s")
    time_axis.mark(used, edges[-1] - edges[0], source.started)
    return figure
