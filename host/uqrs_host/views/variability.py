"""The tachogram and the Poincaré plot."""

import numpy as np
from matplotlib.figure import Figure

from uqrs_host.analysis import hrv
from uqrs_host.views import canvas


def draw(name: str, series: hrv.Intervals) -> Figure:
    figure = canvas.figure(12, 4)
    tachogram, poincare = figure.subplots(1, 2, width_ratios=(2.2, 1))
    kept = series.kept
    tachogram.plot(
        series.time_s, np.where(kept, series.rr_ms, np.nan), ".-", color=canvas.INK, markersize=2, label="used"
    )
    for reason, colour in (("ectopic", canvas.FALSE), ("low_quality", canvas.MISSED)):
        if (chosen := series.left_out == reason).any():
            label = f"left out: {reason.replace('_', ' ')}"
            tachogram.plot(series.time_s[chosen], series.rr_ms[chosen], "x", color=colour, markersize=4, label=label)
    tachogram.set(title=f"{name}: tachogram", xlabel="time (s)", ylabel="RR (ms)")
    tachogram.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)

    first, second = series.successive()
    margin = 30 / series.time_scale
    limits = (series.rr_ms[kept].min() - margin, series.rr_ms[kept].max() + margin)
    poincare.plot(limits, limits, color=canvas.GUIDE)
    poincare.plot(first, second, ".", color=canvas.BEAT, alpha=0.35, markersize=5)
    title = "Poincaré plot"
    if len(first) > 1:
        sd1, sd2 = hrv.poincare(series).values()
        title += f": SD1 {sd1:.1f} ms, SD2 {sd2:.1f} ms"
    poincare.set(title=title, xlabel="RR n (ms)", ylabel="RR n+1 (ms)", xlim=limits, ylim=limits, aspect="equal")
    return figure
