"""A table with a row for each beat, as `uqrs detect` prints it or the review page saves it. Its times decide.

docs/reference/files.md describes the page's format.
"""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from uqrs_host.errors import UserError
from uqrs_host.files.annotations import beat_class
from uqrs_host.files.lists.columns import Columns, NoListError, finite
from uqrs_host.files.lists.meaning import Note, RrList
from uqrs_host.files.recording import Values
from uqrs_host.files.tables.list_names import BEAT_NAME, RR_NAME

FORMAT = 1
TIME_NAME = re.compile(r"time\W*(s|sec|seconds)?\W*")
OF_A_BEAT = ("added", "moved", "relabelled")
WITHOUT_A_BEAT = ("deleted", "excluded", "gap")
_HEADING = re.compile(r'\W*# uqrs beats format=(\w+) recording=([^\s,;"]*) detector=([^,;"\t]*)')
_LONGEST_S = 1e8
_FEWEST_SAMPLES = 10  # between beats, which are fewer seconds apart than that
_SAME_S = 0.002
_SPANS_MORE = 1.7  # times its own `rr_ms`: rows are missing before this one


def word(name: str) -> str:
    """A recording's name as the heading has it."""
    return re.sub(r"[^\w.-]", "_", name)


def heading(recording: str, detector: str | None) -> str:
    plain = re.sub(r"[^\w.=() -]", " ", detector or "")
    return f"# uqrs beats format={FORMAT} recording={word(recording)} detector={plain}"


def stated(first_line: str) -> tuple[str | None, str | None]:
    """The recording and the detector that a heading names."""
    if not (found := _HEADING.match(first_line)):
        return None, None
    if found[1] != str(FORMAT):
        raise UserError(f"its beats are in format {found[1]}, and this uqrs reads {FORMAT}; update uqrs")
    return found[2], found[3].strip() or None


def is_table(names: Iterable[str]) -> bool:
    """Whether these can only be the columns of beats, and not of an ECG or of timed intervals."""
    found = set(filter(None, names))
    return "time s" in found and ({"sample", "rr ms"} <= found or "from s" in found or found == {"time s", "label"})


def in_seconds(values: Values, fs: float) -> Values:
    """Beats that are given as times or as sample indices."""
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    return values / fs if len(steps) and np.median(steps) >= _FEWEST_SAMPLES else values


def _numbers(columns: Columns, name: str) -> Values:
    """NaN throughout, if there is no such column."""
    known = name in columns.names
    return finite(columns.numbers(columns.names.index(name))) if known else columns.numbers(0) * np.nan


def _words(columns: Columns, name: str) -> list[str]:
    known = columns.words and name in columns.names
    return columns.words(columns.names.index(name)) if columns.words and known else [""] * len(columns.numbers(0))


def _times(columns: Columns, fs: float) -> Values:
    alone = 0 if len(columns.names) == 1 and not RR_NAME.fullmatch(columns.names[0]) else None
    column = next((k for k in (columns.first(TIME_NAME), columns.first(BEAT_NAME), alone) if k is not None), None)
    if column is None:
        raise NoListError("it has no column time_s")
    name, values = columns.names[column], columns.numbers(column)
    for cell, value in zip(_words(columns, name), values, strict=True):
        if (cell and np.isnan(value)) or value < 0:
            raise UserError(f"{cell or value!s:.40} is no beat's time; mend its row or delete it")
    if re.search(r"\bms\b", name):
        values = values / 1000
    elif not re.search(r"time\W*s", name):
        values = in_seconds(values, columns.fs or fs)
    if np.any(values > _LONGEST_S):
        raise NoListError("its times must count the seconds from the recording's start")
    return values


def _in_order(time_s: Values) -> NDArray[np.int64]:
    """The rows that have a beat, each time once. Beats may have been added anywhere, but the times must not restart."""
    rows = np.flatnonzero(np.isfinite(time_s))
    if not len(rows):
        raise NoListError("it holds no beat")
    ordered = rows[np.unique(time_s[rows].round(4), return_index=True)[1]]
    steps = np.abs(np.diff(time_s[np.sort(ordered)]))
    if len(steps) > 3 and np.median(np.diff(time_s[ordered])) < 0.75 * np.median(steps):
        raise NoListError("its values do not rise as the times of beats do")
    return ordered


def _notes(columns: Columns, time_s: Values) -> list[Note]:
    notes = []
    rows = zip(_words(columns, "note"), time_s, _numbers(columns, "from s"), _numbers(columns, "to s"), strict=True)
    for cell, at, start, stop in rows if "from s" in columns.names else ():
        for kind in cell.lower().split():
            if kind in OF_A_BEAT and np.isfinite(at):
                notes.append(Note(kind, start if kind == "moved" and np.isfinite(start) else at, at))
            elif kind in WITHOUT_A_BEAT and 0 <= start <= (stop := start if kind == "deleted" else stop) < _LONGEST_S:
                notes.append(Note(kind, start, stop))
            else:
                known = ", ".join(OF_A_BEAT + WITHOUT_A_BEAT)
                raise UserError(f"the note {kind!r:.40} is none of {known}, or lacks its times")
    return notes


def _edited(time_s: Values, rr_s: Values, samples: Values) -> int:
    """The rows of `uqrs detect` whose columns no longer agree."""
    wrong = np.abs(np.diff(time_s, prepend=np.nan) - rr_s) > _SAME_S
    if (known := (samples > 0) & (time_s > 0)).any():
        wrong |= np.abs(time_s * np.median(samples[known] / time_s[known]) - samples) > 3
    return int(wrong.sum())


def read(columns: Columns, fs: float = 1) -> RrList:
    """`fs` is for beats that are given as sample indices."""
    all_s = _times(columns, fs)
    rows = _in_order(all_s)
    time_s, rr_s, samples = all_s[rows], _numbers(columns, "rr ms")[rows] / 1000, _numbers(columns, "sample")[rows]
    cells = _words(columns, "label")
    labels = [cells[row] and beat_class(cells[row].upper() if cells[row] in "nsv" else cells[row]) for row in rows]
    quality = np.nan_to_num(_numbers(columns, "quality")[rows], nan=100).clip(0, 100)
    # An empty `rr_ms` marks the beat after a gap, but not in a row that was added with nothing but its time.
    printed = np.isfinite(samples) if "sample" in columns.names else np.isfinite(time_s)
    broken = printed & np.isnan(rr_s) & np.isfinite(rr_s).any()
    steps = np.diff(time_s, prepend=np.nan)
    broken |= (steps > _SPANS_MORE * rr_s) & (steps > _SPANS_MORE * np.median(steps[1:] if len(steps) > 1 else 0))
    broken[0] = True
    warnings = []
    if repeated := int(np.isfinite(all_s).sum()) - len(rows):
        warnings.append(f"{repeated} rows repeat earlier ones, and were dropped")
    notes = _notes(columns, all_s)
    if timeless := int(np.isnan(all_s).sum()) - sum(note.kind in WITHOUT_A_BEAT for note in notes):
        warnings.append(f"{timeless} rows have neither a time nor a note, and were skipped")
    if edited := _edited(time_s, np.where(broken, np.nan, rr_s), samples):
        warnings.append(f"in {edited} rows time_s disagrees with sample or rr_ms; time_s is used")
    return RrList(time_s, ~broken, labels, quality, "beats in s", warnings, True, notes=notes)
