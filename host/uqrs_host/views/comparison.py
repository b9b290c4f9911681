"""The figure of a comparison: errors by detector, Se against +P along a sweep, or F1 against noise."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from uqrs_host.analysis import parameters
from uqrs_host.scoring.comparison import Result
from uqrs_host.scoring.noises import KINDS
from uqrs_host.views import canvas

_COLOURS = 10  # in matplotlib's cycle


def _style(k: int) -> dict[str, Any]:
    turn = k // _COLOURS % 3
    return {"color": f"C{k % _COLOURS}", "linestyle": ("-", "--", ":")[turn], "marker": "os^"[turn], "markersize": 4}


def _figure(result: Result, key: str) -> float:
    value = result.total.figures()[key]
    return float("nan") if value is None else float(value)


def _errors(results: Sequence[Result]) -> Figure:
    figure = canvas.figure(9, 1.4 + 0.32 * len(results))
    axes, rows = figure.subplots(), range(len(results))
    missed, false = ([_figure(result, key) for result in results] for key in ("fn", "fp"))
    axes.barh(rows, missed, color=canvas.MISSED, label="missed")
    ends = axes.barh(rows, false, left=missed, color=canvas.FALSE, label="false")
    axes.bar_label(ends, [f"{a:.0f} + {b:.0f}" for a, b in zip(missed, false, strict=True)], padding=4)
    axes.set_yticks(rows, [result.entrant.title for result in results])
    most = max(1, *(result.total.errors for result in results))
    axes.set(xlabel="beats in error", xlim=(0, 1.18 * most), ylim=(len(results) - 0.4, -0.6))
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    figure.legend(ncols=2, loc="outside lower right")
    return figure


def _sweep(results: Sequence[Result], swept: Sequence[str]) -> Figure:
    """A line joins the values of the last swept parameter that a detector has."""
    figure = canvas.figure(9, 5.5)
    axes = figure.subplots()
    lines: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
    for result in results:
        fixed = dict(result.entrant.parameters)
        along = next((name for name in reversed(swept) if name in fixed), None)
        note = parameters.text(fixed.pop(along)) if along else ""
        title = parameters.title(result.entrant.detector, fixed) + (f", by {along}" if along else "")
        lines[title].append((_figure(result, "ppv"), _figure(result, "se"), note))
    for k, (title, points) in enumerate(lines.items()):
        axes.plot([point[0] for point in points], [point[1] for point in points], label=title, **_style(k))
        notes: dict[tuple[float, float], list[str]] = defaultdict(list)
        for ppv, se, note in points:
            notes[ppv, se].append(note)
        for at, there in notes.items():
            axes.annotate(", ".join(there), at, (4, 4), textcoords="offset points", color=_style(k)["color"])
    axes.set(
        xlabel="+P (%): the share of detections that are beats", ylabel="Se (%): the share of beats that are found"
    )
    axes.margins(0.1)
    figure.legend(loc="outside right center")
    return figure


def _noise(results: Sequence[Result]) -> Figure:
    """A panel for each kind of noise."""
    kinds: dict[str, dict[str, list[tuple[float, float]]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        if result.noise:
            kinds[result.noise.kind][result.entrant.title].append((result.noise.snr_db, _figure(result, "f1")))
    figure = canvas.figure(9, 1.5 + 3 * len(kinds))
    panels = figure.subplots(len(kinds), squeeze=False)[:, 0]
    for axes, (kind, lines) in zip(panels, kinds.items(), strict=True):
        for k, (title, points) in enumerate(lines.items()):
            axes.plot(*zip(*sorted(points), strict=True), label=title, **_style(k))
        axes.set(title=KINDS[kind], xlabel="SNR (dB); the noise grows to the right", ylabel="F1 (%)", xmargin=0.03)
        axes.invert_xaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def draw(results: Sequence[Result], swept: Sequence[str], source: str) -> Figure:
    """`swept` names the parameters with several values, and `source` the records."""
    noises = {result.noise for result in results}
    figure = _noise(results) if len(noises) > 1 else _sweep(results, swept) if swept else _errors(results)
    if len(noises) == 1 and (noise := noises.pop()):
        source += f" with {KINDS[noise.kind]} at {noise.snr_db:g} dB"
    figure.suptitle(f"{source}: {results[0].total.figures()['beats']:,} beats")
    return figure
