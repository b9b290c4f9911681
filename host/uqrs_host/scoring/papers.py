"""What the papers report, beside what their detectors give here.

printed_results.csv holds each table's figures as they are printed. Seven of Rif'an's error rates were not legible.
"""

import csv
import functools
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import uqrs
from uqrs.kernels.counts import shorts
from uqrs.synthetic import Heart
from uqrs_host.analysis import parameters
from uqrs_host.files.annotations import Labels
from uqrs_host.scoring.beat_scores import gross
from uqrs_host.scoring.comparison import Case, Entrant, Result, Source

Row = dict[str, Any]
_PRINTED = ("beats", "tp", "fp", "fn", "se", "ppv", "der")
_MEASURED = ("fp", "fn", "se", "ppv", "der")


class Table(NamedTuple):
    title: str
    detector: str
    database: str


TABLES = {
    "rifan": Table("Rif'an et al., Table 1", "swt", "mitdb"),
    "hadj-slimane": Table("Hadj Slimane and Naït-Ali, Table 1", "emd-product", "mitdb"),
    "kozia": Table("Kozia et al., Table 1", "emd-rms", "mitdb"),
    "kozia-2": Table("Kozia et al., Table 2", "emd-rms", "picsdb"),
    "kozia-3": Table("Kozia et al., Table 3", "emd-rms", "capnobase"),
}

# Rabbani et al. add white noise to a synthetic ECG, and give the lowest SNR that each variant bears.
RABBANI_DB = {"hat": 0, "wat": -2, "hwat": -2, "what": -5}
SNRS_DB = range(10, -11, -1)
SURVIVES_F1 = 99.0
_SHOWN_DB = (5, 0, -3, -5, -10)  # the paper tells whether each variant bears 5, 0 and -5
_FS, _SECONDS, _TRIALS = 360, 20.4, 100


def printed(table: str) -> dict[str, dict[str, str]]:
    """Return the figures of each record, and of "gross"."""
    with Path(__file__).with_name("printed_results.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["table"] == table]
    return {row["record"]: {key: row[key] for key in _PRINTED if row[key]} for row in rows}


def as_published(entrant: Entrant) -> Entrant:
    """Return the same entrant with its departures undone, or itself if it is no paper's."""
    if entrant.detector not in uqrs.DETECTORS or entrant.detector == uqrs.DEFAULT_DETECTOR:
        return entrant
    return Entrant(entrant.detector, {**entrant.parameters, "as_published": True})


def with_published(entrants: Sequence[Entrant]) -> list[Entrant]:
    """Return the entrants, and after them those that `as_published` adds."""
    return [*entrants, *(twin for twin in map(as_published, entrants) if twin not in entrants)]


def published_of(entrant: Entrant, results: Sequence[Result]) -> list[Result]:
    twin = as_published(entrant)
    return [result for result in results if result.entrant == twin and twin.parameters.get("as_published")]


def subject(record: str) -> str:
    """The name in a paper's table, which may stand for several excerpts."""
    return record.split("_")[0]


def named(entrant: Entrant) -> Row:
    return {"detector": entrant.detector, "parameters": parameters.listed(entrant.parameters) or "defaults"}


def _measured(result: Result, record: str) -> Row:
    return gross(score for score in result.scores if record in (subject(score.name), "gross")).figures()


def beside(name: str, entrant: Entrant, results: Sequence[Result]) -> Iterator[Row]:
    """Yield a row for each record, and a gross one. The paper's overall figures stand only beside all its records."""
    theirs, ours = printed(name), next(result for result in results if result.entrant == entrant)
    columns = [key for key in _PRINTED if any(key in figures for figures in theirs.values())]
    records = {subject(score.name) for score in ours.scores} | {"gross"}
    for record in (record for record in theirs if record in records):
        own = _measured(ours, record)
        published = next((_measured(twin, record) for twin in published_of(entrant, results)), {})
        paper = theirs[record] if record != "gross" or records == theirs.keys() else {}
        row = named(entrant) | {"record": record} | {key: own[key] for key in ("beats", *_MEASURED)}
        row |= {f"published_{key}": published.get(key) for key in _MEASURED}
        yield row | {f"paper_{key}": paper.get(key) for key in columns}


def _synthetic(trial: int) -> Case:
    heart, counts = Heart(_FS), shorts(round(_SECONDS * _FS))
    heart.fill(counts, len(counts))
    return Case(f"trial {trial}", np.array(counts, float), _FS, Labels(np.array(heart.beats(len(counts)))))


def trials() -> list[Source]:
    return [functools.partial(_synthetic, trial) for trial in range(_TRIALS)]


def _survived(results: Sequence[Result]) -> Row:
    f1 = {result.noise.snr_db: float(result.total.figures()["f1"] or 0) for result in results if result.noise}
    borne = list(itertools.takewhile(lambda pair: pair[1] >= SURVIVES_F1, sorted(f1.items(), reverse=True)))
    lowest: Row = {"lowest_db": f"{borne[-1][0]:g}" if borne else None}
    return lowest | {f"f1_at_{snr}_db": f1[snr] for snr in _SHOWN_DB if snr in f1}


def survival(entrant: Entrant, results: Sequence[Result]) -> Row:
    """Return the SNR down to which a detector's F1 holds, and its F1 at some others."""
    ours = _survived([result for result in results if result.entrant == entrant])
    published = _survived(published_of(entrant, results))
    lowest = {"lowest_db": ours["lowest_db"], "paper_db": RABBANI_DB.get(entrant.detector)}
    return named(entrant) | lowest | ours | {f"published_{key}": published.get(key) for key in ours}
