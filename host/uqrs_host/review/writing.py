"""Puts the page together from the files in page/, with all its data inside."""

import hashlib
import json
from base64 import b64encode
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from uqrs.status import POOR_BELOW
from uqrs.version import __version__
from uqrs_host.analysis import spans
from uqrs_host.files import corrections
from uqrs_host.review import doubts, ecg, overview, report
from uqrs_host.review.subject import Subject

LARGEST = 19_500_000  # bytes
_REST = 1_000_000  # for all but the beats and the ECG
_FOLDER = Path(__file__).with_name("page")
_SCRIPTS = ("ecg.js", "beats.js", "strip.js", "pointer.js", "main.js")
_TICKS = 10000  # in a second, of a beat's time


def _beats(subject: Subject) -> dict[str, Any]:
    """As page/beats.js takes them. Those outside --start and --seconds are there too, so that saving keeps them."""
    source, time_s = subject.source, subject.source.times()
    left_out = np.zeros(len(time_s), int)
    left_out[source.within()][1:] = ~subject.series.kept
    notes = [note for note in source.notes if note.kind in corrections.OF_A_BEAT]
    places = np.searchsorted(time_s, [note.to_s - 0.001 for note in notes]).clip(max=len(time_s) - 1).tolist()
    return {
        "steps": np.diff(np.rint(time_s * _TICKS).astype(np.int64), prepend=0).tolist(),
        "ticks": _TICKS,
        "labels": "".join(beat.label or " " for beat in source.beats),
        "quality": [beat.quality for beat in source.beats],
        "leftOut": "".join(map(str, left_out)),
        "notes": [(k, note.kind, note.from_s) for k, note in zip(places, notes, strict=True)],
        "deleted": [at for at, _ in source.noted("deleted")],
        "excluded": spans.merged(source.noted("excluded")),
        "gaps": np.round(subject.holes, 4).tolist(),
    }


def _file(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


def page(subject: Subject, command: str, remarks: Sequence[str], signal_from_s: float) -> tuple[str, str]:
    """The HTML, and which of the ECG it holds. `command` makes this page again, and `remarks` were said meanwhile."""
    source = subject.source
    found = doubts.find(subject)
    worst = [doubt for kind in found.values() for doubt in kind[: doubts.MOST_OF_A_KIND]]
    review = {"beats": _beats(subject), "doubts": worst, "poor": np.round(subject.poor, 2).tolist()}
    review["events"] = subject.events
    packed = ecg.deflated(json.dumps(review, separators=(",", ":")).encode())
    places_s = [at for doubt in worst for at in (doubt.from_s, doubt.to_s)]
    room = LARGEST - _REST - len(packed)
    in_strips = bool(source.stored and source.stored.in_strips)
    signal = ecg.pack(subject.signal, room, places_s, signal_from_s, in_strips) if subject.signal else None
    data = {
        "saveAs": f"{corrections.word(source.name).lstrip('.-')}.beats.csv",
        "heading": corrections.heading(source.name, source.detector or subject.uncorrected.detector),
        "command": command,
        "span": (source.start_s, source.stop_s),
        "clock": source.started and source.started.second_of_day,
        "pace": subject.series.time_scale,
        "poorBelow": POOR_BELOW,
        "review": packed,
        "ecg": signal and vars(signal) | {"partLength": ecg.PART},
    }
    script, held = "\n".join(map(_file, _SCRIPTS)), report.of_the_signal(source, signal)
    figures = report.figures(subject)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    html = environment.from_string(_file("page.html")).render(
        name=source.name,
        version=__version__,
        today=date.today(),
        facts=report.facts(subject),
        warnings=[*remarks, *figures.warnings],
        curves=overview.curves(subject),
        bars=overview.bars(subject, found, signal),
        event_spans=overview.event_spans(subject),
        events=list(report.events(subject)),
        ticks=overview.ticks(subject),
        clocked=bool(source.started),
        counts={kind: len(some) for kind, some in found.items()},
        most=doubts.MOST_OF_A_KIND,
        held=held,
        figures=figures,
        account=[*report.left_out(subject), *report.corrections(subject)],
        data=data,
        style=_file("style.css"),
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return html, held
