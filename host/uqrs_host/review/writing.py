"""Puts the page together from the files in page/, with all its data inside."""

import functools
import hashlib
import json
from base64 import b64encode
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from uqrs.beats.beat import FINE
from uqrs.status import POOR_BELOW
from uqrs.version import __version__
from uqrs_host.analysis import spans
from uqrs_host.files import corrections
from uqrs_host.review import doubts, ecg, overview, report
from uqrs_host.review.subject import Subject

LARGEST = 19_500_000  # bytes
_REST = 1_000_000  # for all but the beats and the ECG
_FOLDER = Path(__file__).with_name("page")
_SCRIPTS = ("ecg.js", "beats.js", "strip.js", "pointer.js", "keeping.js", "saving.js", "main.js")
_FIGURES = ("headline", "warnings", "figures")  # the template's blocks that need no more than those
_REPORT = ("facts", "lanes", "pictures", "account")


def _file(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(_file("page.html"))


def _blocks(names: Sequence[str], values: dict[str, Any]) -> dict[str, str]:
    return {name: "".join(_template().blocks[name](_template().new_context(values))) for name in names}


def _left_out(subject: Subject) -> str:
    """Return a digit for each beat: 1 if the figures leave out the interval before it."""
    left_out = np.zeros(len(subject.source.beats), int)
    left_out[subject.source.within()][1:] = ~subject.series.kept
    return "".join(map(str, left_out))


def _beats(subject: Subject) -> dict[str, Any]:
    """As page/beats.js takes them. Those outside --start and --seconds are there too, so that saving keeps them."""
    source, time_s = subject.source, subject.source.times()
    notes = [note for note in source.notes if note.kind in corrections.OF_A_BEAT]
    places = np.searchsorted(time_s, [note.to_s - 0.001 for note in notes]).clip(max=len(time_s) - 1).tolist()
    return {
        "steps": np.diff([beat.index * FINE + beat.fine for beat in source.beats], prepend=0).tolist(),
        "ticks": FINE * source.fs,  # in a second, so that a saved time is the very same
        "labels": "".join(beat.label or " " for beat in source.beats),
        "quality": [beat.quality for beat in source.beats],
        "leftOut": _left_out(subject),
        "notes": [(k, note.kind, note.from_s) for k, note in zip(places, notes, strict=True)],
        "deleted": [at for at, _ in source.noted("deleted")],
        "excluded": spans.merged(source.noted("excluded")),
        "gaps": subject.holes,
        "covered": source.covered(),
    }


class Writer:
    """It writes the page of one recording, and for `--edit` the parts that a correction changes."""

    def __init__(self, command: str, remarks: Sequence[str], signal_from_s: float) -> None:
        """`command` makes this page again, and `remarks` were said while the recording was read."""
        self._command, self._remarks, self._signal_from_s = command, remarks, signal_from_s
        self._ecg: ecg.Ecg | None = None

    def held(self, subject: Subject) -> str:
        """Say which of the ECG the page holds, once it is written."""
        return report.of_the_signal(subject.source, self._ecg)

    def _of_figures(self, subject: Subject) -> dict[str, Any]:
        figures = report.figures(subject)
        return {"figures": figures.groups, "warnings": [*self._remarks, *figures.warnings]}

    def _of_report(self, subject: Subject, found: dict[str, list[doubts.Doubt]]) -> dict[str, Any]:
        return {
            "facts": report.facts(subject),
            "curves": overview.curves(subject),
            "bars": overview.bars(subject, found, self._ecg),
            "event_spans": overview.event_spans(subject),
            "ticks": overview.ticks(subject),
            "pictures": report.pictures(subject.series),
            "account": [*report.left_out(subject), *report.corrections(subject)],
        }

    def figures(self, subject: Subject) -> dict[str, Any]:
        """Return what is quick to compute: HTML by the id of its element."""
        return {"parts": _blocks(_FIGURES, self._of_figures(subject))}

    def report(self, subject: Subject) -> dict[str, Any]:
        return {
            "parts": _blocks(_REPORT, self._of_report(subject, doubts.find(subject))),
            "leftOut": _left_out(subject),
        }

    def page(self, subject: Subject, editing: dict[str, str] | None = None) -> bytes:
        """`editing` tells a served page its `file`, and that file's `revision`."""
        source, found = subject.source, doubts.find(subject)
        worst = [doubt for kind in found.values() for doubt in kind[: doubts.MOST_OF_A_KIND]]
        beats, poor = _beats(subject), np.round(subject.poor, 2).tolist()
        review = {"beats": beats, "doubts": worst, "poor": poor, "events": subject.events}
        packed = ecg.deflated(json.dumps(review, separators=(",", ":")).encode())
        if subject.signal and not self._ecg:
            places_s = [at for doubt in worst for at in (doubt.from_s, doubt.to_s)]
            room, in_strips = LARGEST - _REST - len(packed), bool(source.stored and source.stored.in_strips)
            self._ecg = ecg.pack(subject.signal, room, places_s, self._signal_from_s, in_strips)
        heading = corrections.heading(source.name, source.fs, subject.fingerprint, source.detector)
        # A served page always shows its file, and any other shows the beats that it was made with.
        identity = [subject.fingerprint, source.start_s, source.stop_s] if editing else [heading, beats]
        data = {
            "stem": corrections.file_name(source.name).removesuffix(".csv"),
            "heading": heading,
            "draft": hashlib.sha256(json.dumps(identity).encode()).hexdigest(),
            "editing": editing,
            "command": self._command,
            "span": (source.start_s, source.stop_s),
            "clock": source.started and {"second": source.started.second_of_day, "days": overview.days(source)},
            "pace": subject.series.time_scale,
            "poorBelow": POOR_BELOW,
            "review": packed,
            "ecg": self._ecg and vars(self._ecg) | {"partLength": ecg.PART},
        }
        script = "\n".join(map(_file, _SCRIPTS))
        html = _template().render(
            self._of_figures(subject) | self._of_report(subject, found),
            name=source.name,
            version=__version__,
            today=date.today(),
            events=list(report.events(subject)),
            clocked=bool(source.started),
            counts={kind: len(some) for kind, some in found.items()},
            most=doubts.MOST_OF_A_KIND,
            held=self.held(subject),
            data=data,
            style=_file("style.css"),
            script=script,
            script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
        return html.encode(errors="backslashreplace")  # no change of line ends may spoil the script's checksum
