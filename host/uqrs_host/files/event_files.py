"""Events from a table with the columns of BIDS, and from WFDB annotations; and where a recording has such files."""

import csv
import glob
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from uqrs_host.errors import UserError
from uqrs_host.files import annotations, bids
from uqrs_host.files.choices import NONE, OWN, Choices
from uqrs_host.files.events import MARKS_ANNOTATOR, Event, event, joined
from uqrs_host.files.readers import cells, wfdb_record
from uqrs_host.files.readers.lines import blocks
from uqrs_host.files.source import opened

_NAMED_AS_EVENTS = re.compile(r"(.*[-_.])?events\.(tsv|csv|txt|json)(\.gz)?", re.IGNORECASE)
_ENDINGS = [f"{between}events{suffix}" for between in "_.-" for suffix in (".tsv", ".csv", ".txt")]
_ONSET, _DURATION = ("onset", "onset_s"), ("duration", "duration_s")
_NAME = ("trial_type", "event", "condition", "description", "label", "name", "value")
_MISSING = ("", "n/a", "na", "nan")
_LONGEST_S = 1e8
_STATUS_ANNOTATOR = ".sts"  # of a pulled recording, whose comments are no events


def is_named_as_events(path: Path) -> bool:
    return bool(_NAMED_AS_EVENTS.fullmatch(path.name))


def _seconds(cell: str) -> float:
    """Return NaN for a cell that is no number of seconds. Either decimal mark will do."""
    value = cells.number(cell.replace(",", "."))
    return value if abs(value) < _LONGEST_S and not cell.endswith(("ms", "us", "ns", "V")) else math.nan


def _key(name: str) -> str:
    """Return `trial_type` for `Trial Type`, and `onset_s` for `Onset (s)`."""
    return "_".join(re.findall(r"[^\W_]+", name.casefold()))


def _rows(path: Path) -> Iterator[dict[str, str]]:
    """The table begins at the first row that names a column of onsets."""
    source = opened(path)
    lines = [f"{line}\n" for block in blocks(source) for line in block]
    starts = (k for k, line in enumerate(lines) if set(map(_key, re.split("[\t,;]", line))) & set(_ONSET))
    if (start := next(starts, None)) is None:
        raise UserError(f"{path} is no table of events: its first row must name onset, duration and trial_type")
    with source.read_as("table of events"):
        between = max("\t,;", key=lines[start].count)
        header, *rows = csv.reader(lines[start:], delimiter=between, strict=True)
    names = list(map(_key, header))
    for row in rows:
        if any(row[len(names) :]):
            raise UserError(f"{path}: the row {between.join(row)!r:.60} has more cells than the first row names")
        if "".join(row).strip():
            yield {name: cell.strip() for name, cell in zip(names, row, strict=False)}


def of_table(path: Path) -> list[Event]:
    """Read onsets and durations in seconds. A row without a duration is a mark."""
    found = []
    for row in _rows(path):
        onset, duration, name = (
            next((row[key] for key in keys if row.get(key, "").lower() not in _MISSING), "")
            for keys in (_ONSET, _DURATION, _NAME)
        )
        onset_s, duration_s = _seconds(onset), _seconds(duration or "0")
        if math.isnan(onset_s) or not duration_s >= 0:
            key, cell = ("onset", onset) if math.isnan(onset_s) else ("duration", duration)
            raise UserError(f"{path}: the {key} of {name or 'an event'!r:.40} is {cell!r:.40}; give it in seconds")
        found.append(event(name, onset_s, duration_s))
    return found


def of_annotations(path: Path) -> list[Event]:
    """Read WFDB's comments as marks, and its rhythms as spans that last until the next, or to the last annotation."""
    notes = annotations.read_annotations(path.with_suffix(""), path.suffix[1:])
    if not notes.fs:
        raise UserError(f"{path} states no sampling rate, nor does a header beside it")
    texts = (text.encode("latin-1").decode(errors="replace") for text in notes.aux_note)
    rows = list(zip(notes.symbol, (notes.sample / notes.fs).tolist(), texts, strict=True))
    rhythms = [(at_s, text.removeprefix("(")) for symbol, at_s, text in rows if symbol == "+"]
    ends_s = [at_s for at_s, _ in rhythms[1:]] + [at_s for _, at_s, _ in rows[-1:]]
    spans = (event(text, at_s, end_s - at_s) for (at_s, text), end_s in zip(rhythms, ends_s, strict=False))
    return [*spans, *(event(text, at_s) for symbol, at_s, text in rows if symbol == '"')]


def of_file(path: Path) -> list[Event]:
    try:
        return of_annotations(path) if annotations.is_annotation_file(path) else of_table(path)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from error


def _table_beside(recording: Path) -> Path | None:
    """Return the table of events that has the recording's name, or else the closest that BIDS would apply to it."""
    stems = [recording.name]
    while "." in stems[-1][1:]:
        stems.append(stems[-1].rpartition(".")[0])
    named = (recording.with_name(stem + ending) for stem in stems for ending in _ENDINGS)
    return next(filter(Path.is_file, [*named, *bids.applying_to(recording, "events.tsv")[::-1]]), None)


def _annotators_of(record: Path, only_marks: bool) -> list[Path]:
    files = record.parent.glob(f"{glob.escape(record.name)}.{MARKS_ANNOTATOR if only_marks else '*'}")
    others = (path for path in files if path.suffix not in (".dat", _STATUS_ANNOTATOR) and path.stem == record.name)
    return sorted(filter(annotations.is_annotation_file, others))


def of_recording(path: Path, within: Callable[[], list[Event]], choices: Choices) -> list[Event]:
    """Return the events that --events names. `within` reads those in the recording's own file.

    Without the flag they are its own, apart from a WFDB record's annotations other than uqrs's marks.
    """
    if choices.events == NONE:
        return []
    if choices.event_column:
        return joined(within())
    sidecar = bids.physio(path)

    def of_named(file: Path) -> list[Event]:
        return [
            event(name, onset_s - (sidecar.start_s if sidecar else 0), lasts) for name, onset_s, lasts in of_file(file)
        ]

    if choices.events not in (None, OWN):
        return joined(of_named(Path(choices.events or "")))
    record = wfdb_record.named_by(path) or (path.with_suffix("") if annotations.is_annotation_file(path) else None)
    annotators = _annotators_of(record, only_marks=choices.events is None) if record else []
    table = _table_beside(path)
    return joined(of_named(table) if table else [], within(), *map(of_annotations, annotators))
