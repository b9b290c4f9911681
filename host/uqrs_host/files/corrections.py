"""A table with a row for each beat, as `uqrs detect` prints it or the review page saves it. Its times decide.

docs/reference/files.md describes the page's format.
"""

import dataclasses
import filecmp
import glob
import itertools
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uqrs_host.errors import UserError
from uqrs_host.files import annotations, names, readers, roles
from uqrs_host.files.intervals import Note, RrList, absurd_words, cells_of, events_of, is_entry, strays
from uqrs_host.files.names import Meaning
from uqrs_host.files.recording import Values
from uqrs_host.files.source import Source
from uqrs_host.files.table import Column, Table
from uqrs_host.files.timeline import repeats

FORMAT = 2
SUFFIX = ".beats.csv"
_TIME_NAME = re.compile(r"time\W*(s|sec|seconds)?\W*")
OF_A_BEAT = ("added", "moved", "relabelled")
WITHOUT_A_BEAT = ("deleted", "excluded", "gap", "covered")
_HEADING = re.compile(
    r'\W*# uqrs beats format=(?P<format>\w+) recording=(?P<recording>[^\s,;"]*)'
    r'( +fs=(?P<fs>\d+(\.\d+)?))?( +fingerprint=(?P<fingerprint>\w*))? +detector=(?P<detector>[^,;"\t]*)'
)
_AS_THE_PAGE_WRITES = re.compile(
    rf"# uqrs beats format={FORMAT} .*\ntime_s,label,quality,note,from_s,to_s\n"
    rf"([\d.]*,[NSVQ]?,\d*,(({'|'.join(OF_A_BEAT + WITHOUT_A_BEAT)}) ?)*,[\d.]*,[\d.]*\n)*+"
)
_LONGEST_S = 1e8
_FEWEST_SAMPLES = 10  # between beats, which are fewer seconds apart than that
_SAME_S = 0.002
_SPANS_MORE = 1.7  # times its own `rr_ms`: rows are missing before this one


def word(name: str) -> str:
    """A recording's name as the heading has it."""
    return re.sub(r"[^\w.-]", "_", name)


def heading(recording: str, fs: float, fingerprint: str | None, detector: str | None) -> str:
    plain = re.sub(r"[^\w.=() -]", " ", detector or "")
    known = f"fs={fs:.9g}" + f" fingerprint={fingerprint}" * bool(fingerprint)
    return f"# uqrs beats format={FORMAT} recording={word(recording)} {known} detector={plain}"


def file_name(recording: str) -> str:
    return word(recording).lstrip(".-") + SUFFIX


def is_as_the_page_writes(content: bytes) -> bool:
    """Tell whether the file holds nothing that saving it from the page would drop, such as a user's remarks."""
    return bool(_AS_THE_PAGE_WRITES.fullmatch(content.decode(errors="replace")))


def _saves_of(folder: Path, stem: str) -> list[Path]:
    """Return the files that a page or a browser may have named for this recording."""
    pattern = re.compile(rf"{re.escape(stem)}\.beats(\.\d{{8}}-\d{{6}})?( ?\(\d+\))?\.csv")
    return [path for path in folder.glob(f"{glob.escape(stem)}.beats*.csv") if pattern.fullmatch(path.name)]


def later_save(path: Path) -> Path | None:
    """Return the newest other save beside this one, if it is newer and differs."""
    saves = _saves_of(path.parent, path.name.rpartition(".beats")[0])
    if path.name not in (save.name for save in saves):
        return None
    newest = max(saves, key=lambda save: save.stat().st_mtime_ns)
    is_later = newest.stat().st_mtime_ns > path.stat().st_mtime_ns
    return newest if is_later and not filecmp.cmp(newest, path, shallow=False) else None


def is_beside_its_recording(path: Path) -> bool:
    stem = path.name.rpartition(".beats")[0]
    saves = _saves_of(path.parent, stem) if stem else []
    return path in saves and any(
        other not in saves and file_name(other.name).startswith(f"{stem}.") for other in path.parent.iterdir()
    )


def is_table(table: Table) -> bool:
    """Tell whether these can only be the columns of beats, and not of an ECG or of timed intervals."""
    found = {names.key(column.name) for column in table.columns}
    return "time s" in found and ({"sample", "rr ms"} <= found or "from s" in found or found == {"time s", "label"})


def _times(table: Table, fs: float) -> tuple[Column, Values]:
    """Return the column of the beats, and their times. `fs` is for beats that are given as sample indices."""
    timed = [column for column in table.columns if _TIME_NAME.fullmatch(names.key(column.name))]
    named = [column for column in table.columns if names.meaning(column.name) is Meaning.BEATS]
    alone = [c for c in table.columns if len(table.columns) == 1 and names.meaning(c.name) is not Meaning.INTERVALS]
    if (column := next(iter(timed + named + alone), None)) is None:
        raise UserError("it has no column time_s")
    values, unit = column.whole(), names.time_unit(column.name)
    for row in np.flatnonzero(is_entry(column, values) & ~(values >= 0))[:1]:
        cell = column.words(values)[row] or f"{values[row]:g}"
        raise UserError(f"{cell:.40} is no beat's time; mend its row or delete it")
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    if unit in ("s", "ms"):
        values = values * names.SECONDS[unit]
    elif len(steps) and np.median(steps) >= _FEWEST_SAMPLES:
        values = values / (column.fs or fs)
    return column, values


def _in_order(time_s: Values) -> NDArray[np.int64]:
    """Return the rows that have a beat, each time once. One may be added anywhere, but the times must not restart."""
    rows = np.flatnonzero(~np.isnan(time_s))
    if not len(rows):
        raise UserError("it holds no beat")
    if time_s[rows].max() > _LONGEST_S:
        raise UserError("its times must count the seconds from the recording's start")
    ordered = rows[np.unique(time_s[rows].round(4), return_index=True)[1]]
    steps = np.abs(np.diff(time_s[np.sort(ordered)]))
    if len(steps) > 3 and np.median(np.diff(time_s[ordered])) < 0.75 * np.median(steps):
        raise UserError("its values do not rise as the times of beats do")
    return ordered


def _notes(table: Table, column: Column, time_s: Values) -> tuple[list[Note], int]:
    """Return what the page has noted, and the number of rows that hold only a remark. Remarks are the user's own."""
    if not any(names.key(other.name) == "from s" for other in table.columns):
        return [], 0
    notes, remarks, (starts, stops) = [], 0, (cells_of(table, name, column)[0] for name in ("from s", "to s"))
    cells = cells_of(table, "note", column)[1]
    for row in np.flatnonzero(cells != ""):
        words, at, start, stop = re.findall(r"\w+", cells[row].lower()) or [""], time_s[row], starts[row], stops[row]
        if np.isfinite(at) and cells[row].lower() not in WITHOUT_A_BEAT:
            kinds = itertools.takewhile(OF_A_BEAT.__contains__, words)
            notes += [Note(kind, start if kind == "moved" and np.isfinite(start) else at, at) for kind in kinds]
        elif (
            words[0] in WITHOUT_A_BEAT and 0 <= start <= (stop := start if words[0] == "deleted" else stop) < _LONGEST_S
        ):
            notes.append(Note(words[0], start, stop))
        elif cells[row].lower() in WITHOUT_A_BEAT or np.isfinite(start):
            raise UserError(f"the note {cells[row]!r:.40} is none of {', '.join(WITHOUT_A_BEAT)}, or lacks its times")
        else:
            remarks += 1
    return notes, remarks


def _edited(time_s: Values, rr_s: Values, samples: Values) -> int:
    """Count the rows of `uqrs detect` whose columns no longer agree."""
    wrong = np.abs(np.diff(time_s, prepend=np.nan) - rr_s) > _SAME_S
    if (known := (samples > 0) & (time_s > _SAME_S)).any():
        wrong |= np.abs(time_s * np.median(samples[known] / time_s[known]) - samples) > 3
    return int(wrong.sum())


def _beats(table: Table, fs: float, event_column: str | None) -> RrList:
    column, all_s = _times(table, fs)
    notes, remarks = _notes(table, column, all_s)
    # A typing slip must not stretch the list, but what the review page saved is taken whole.
    stray = strays(all_s) & (_HEADING.match(table.heading) is None)
    rows = _in_order(np.where(stray, np.nan, all_s))
    rr_ms, samples, quality = (cells_of(table, name, column)[0][rows] for name in ("rr ms", "sample", "quality"))
    time_s, rr_s, words = all_s[rows], rr_ms / 1000, cells_of(table, "label", column)[1][rows]
    labels = [word and annotations.beat_class(word.upper() if word in "nsv" else word) for word in words]
    # An empty `rr_ms` marks the beat after a gap, but not in a row that was added with nothing but its time.
    printed = np.isfinite(samples) | ~np.isfinite(samples).any()
    broken = printed & np.isnan(rr_s) & np.isfinite(rr_s).any()
    steps = np.diff(time_s, prepend=np.nan)
    broken |= (steps > _SPANS_MORE * rr_s) & (steps > _SPANS_MORE * np.median(steps[1:] if len(steps) > 1 else 0))
    broken[0] = True
    warnings = repeats.words(int(np.sum(np.isfinite(all_s) & ~stray)) - len(rows)) + absurd_words(stray)
    if timeless := int(np.isnan(all_s).sum()) - remarks - sum(note.kind in WITHOUT_A_BEAT for note in notes):
        warnings.append(f"{timeless} rows have neither a time nor a note, and were skipped")
    if edited := _edited(time_s, np.where(broken, np.nan, rr_s), samples):
        warnings.append(f"in {edited} rows time_s disagrees with sample or rr_ms; time_s is used")
    quality = np.nan_to_num(quality, nan=100).clip(0, 100)
    named = roles.event_column(table, event_column)
    events = events_of(named and named.beside(column), rows, np.r_[time_s, time_s[-1]])
    return RrList(time_s, ~broken, labels, quality, f"{len(rows)} beats in s", warnings, notes=notes, events=events)


def of_table(table: Table, fs: float = 1, event_column: str | None = None) -> RrList:
    stated = _HEADING.match(table.heading)
    if (version := re.match(r"\W*# uqrs beats format=(\w+)", table.heading)) and version[1] not in ("1", str(FORMAT)):
        raise UserError(f"{table.source} is in format {version[1]}, and this uqrs reads up to {FORMAT}; update uqrs")
    try:
        found = _beats(table, fs, event_column)
    except UserError as error:
        raise UserError(f"{table.source} is no list of beats: {error}") from error
    if not stated:
        return found
    known: dict[str, Any] = {
        key: (stated[key] or "").strip() or None for key in ("recording", "detector", "fingerprint")
    }
    return dataclasses.replace(found, fs=float(stated["fs"] or 0) or None, **known)


def _annotated(path: Path, fs: float) -> RrList:
    record, annotator = path.with_suffix(""), path.suffix[1:]
    if not (beats := annotations.annotated_beats(record, annotator)):
        raise UserError(f"{path} is no list of beats: it holds no beat")
    time_s = np.array([beat.position for beat in beats]) / (annotations.read_annotations(record, annotator).fs or fs)
    follows, labels = np.array([beat.rr_ms is not None for beat in beats]), [beat.label or "" for beat in beats]
    return RrList(time_s, follows, labels, np.full(len(beats), 100.0), "annotations")


def read(path: Path, fs: float) -> RrList:
    """Read beats that are to stand in for a recording's own. Sample indices count at `fs`."""
    return _annotated(path, fs) if annotations.is_annotation_file(path) else of_table(readers.read(path), fs)


def of_values(values: NDArray[np.generic], fs: float) -> RrList:
    """Take beats as times in seconds or as sample indices. Raise ValueError for anything else."""
    if values.ndim != 1 or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise ValueError("beats are given as one row of numbers: their sample indices, or their times in seconds")
    column = Column("", len(values), lambda start, stop: values[start:stop].astype(float))
    try:
        return of_table(Table(Source(Path("that")), [column]), fs)
    except UserError as error:
        raise ValueError(str(error)) from error
