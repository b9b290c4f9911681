"""Scores as a table, CSV or JSON."""

import csv
import json
import sys
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from uqrs_host.analysis.beats import provenance
from uqrs_host.errors import printable
from uqrs_host.scoring import class_scores, rate_scores
from uqrs_host.scoring.beat_scores import Score, gross

_HEADINGS = {
    "record": "Record",
    "beats": "Beats",
    "fp": "FP",
    "fn": "FN",
    "se": "Se\n%",
    "ppv": "+P\n%",
    "f1": "F1\n%",
    "der": "DER\n%",
    "timing_ms": "Timing\nms",
    "within_10ms": "≤10 ms\n%",
    "delay_ms": "Delay\nms",
    "delay_p99_ms": "Delay\n99% ms",
    "within_35ms": "≤35 ms\n%",
    "jitter_ms": "Jitter\nms",
    "rate_shown": "Rate\nshown %",
    "rate_wrong": "Rate\nwrong %",
    **{f"{c.lower()}_{key}": f"{c} {name}\n%" for c in "NSV" for key, name in (("se", "Se"), ("ppv", "+P"))},
}


def _text(key: str, value: object) -> str:
    if isinstance(value, float):
        return f"{value:.{0 if key.startswith('delay') else 1 if key.endswith('ms') else 2}f}"
    return "-" if value is None else str(value)


def _figures(score: Score) -> dict[str, str | int | float | None]:
    if score.seconds is None or score.classes is None:
        return score.figures()
    return {**score.figures(), **rate_scores.figures(score.seconds), **class_scores.figures(score.classes)}


def show(scores: Sequence[Score], form: str = "table", detector: str | None = None) -> None:
    show_rows([_figures(score) for score in [*scores, gross(scores)]], form, detector)


def show_rows(rows: list[dict[str, str | int | float | None]], form: str, detector: str | None) -> None:
    """The last is the gross one."""
    rows = [row | {"record": printable(str(row["record"]))} for row in rows]
    rounded = [{key: round(v, 4) if isinstance(v, float) else v for key, v in row.items()} for row in rows]
    if form == "json":
        print(json.dumps({"records": rounded[:-1], "gross": rounded[-1], **provenance(detector)}, indent=2))
    elif form == "csv":
        writer = csv.DictWriter(sys.stdout, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rounded)
    else:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        headings = {key: heading for key, heading in _HEADINGS.items() if key in rows[0]}
        for key, heading in headings.items():
            table.add_column(heading, justify="left" if key == "record" else "right", no_wrap=True)
        for row in rows if len(rows) > 2 else rows[:1]:
            table.add_row(*(_text(key, row[key]) for key in headings), style="bold" if row is rows[-1] else None)
        Console(width=200, markup=False).print(table)  # a narrow terminal wraps lines; it never cuts figures
