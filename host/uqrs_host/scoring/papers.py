"""What the papers report, beside what their detectors give here.

printed_results.csv holds each table's two figures for each record, as the papers print them.
"""

import csv
import functools
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from uqrs.kernels.counts import shorts
from uqrs.synthetic import Heart
from uqrs_host.analysis import parameters
from uqrs_host.files.annotations import Labels
from uqrs_host.scoring.beat_scores import gross
from uqrs_host.scoring.comparison import Case, Entrant, Result, Source

Row = dict[str, Any]


class Table(NamedTuple):
    title: str
    detector: str
    database: str
    columns: tuple[str, str]
    overall: tuple[float, float]  # Se and +P, as printed


TABLES = {
    "rifan": Table("Rif'an et al., Table 1", "swt", "mitdb", ("fp", "fn"), (99.64, 99.48)),
    "hadj-slimane": Table("Hadj Slimane and Naït-Ali, Table 1", "emd-product", "mitdb", ("fp", "fn"), (99.84, 99.92)),
    "kozia": Table("Kozia et al., Table 1", "emd-rms", "mitdb", ("se", "ppv"), (99.92, 99.66)),
    "kozia-2": Table("Kozia et al., Table 2", "emd-rms", "picsdb", ("se", "ppv"), (99.95, 99.70)),
    "kozia-3": Table("Kozia et al., Table 3", "emd-rms", "capnobase", ("se", "ppv"), (100.0, 99.97)),
}

# Rabbani et al. add white noise to a synthetic ECG, and give the lowest SNR that each variant bears.
RABBANI_DB = {"hat": 0, "wat": -2, "hwat": -2, "what": -5}
SNRS_DB = range(10, -11, -1)
SURVIVES_F1 = 99.0
_FS, _SECONDS, _TRIALS = 360, 20.4, 100


def printed(table: str) -> dict[str, tuple[str, str]]:
    with Path(__file__).with_name("printed_results.csv").open(encoding="utf-8") as file:
        return {row["record"]: (row["first"], row["second"]) for row in csv.DictReader(file) if row["table"] == table}


def subject(record: str) -> str:
    """The name in a paper's table, which may stand for several excerpts."""
    return record.split("_")[0]


def named(entrant: Entrant) -> Row:
    return {"detector": entrant.detector, "parameters": parameters.listed(entrant.parameters) or "defaults"}


def beside(name: str, result: Result) -> Iterator[Row]:
    """A row for each record, and a gross one. The paper's overall figures stand only beside all its records."""
    table, theirs = TABLES[name], printed(name)
    columns = dict.fromkeys(("se", "ppv", *table.columns))
    subjects = {subject(score.name) for score in result.scores}
    for record in [*(record for record in theirs if record in subjects), "gross"]:
        figures = gross(s for s in result.scores if record in (subject(s.name), "gross")).figures()
        paper: Row = dict(zip(table.columns, theirs.get(record, ()), strict=False))
        if record == "gross" and subjects == theirs.keys():
            paper = dict(zip(("se", "ppv"), table.overall, strict=True))
        ours = {key: figures[key] for key in ("beats", "fp", "fn", "se", "ppv")}
        yield named(result.entrant) | {"record": record} | ours | {f"paper_{key}": paper.get(key) for key in columns}


def _synthetic(trial: int) -> Case:
    heart, counts = Heart(_FS), shorts(round(_SECONDS * _FS))
    heart.fill(counts, len(counts))
    return Case(f"trial {trial}", np.array(counts, float), _FS, Labels(np.array(heart.beats(len(counts)))))


def trials() -> list[Source]:
    return [functools.partial(_synthetic, trial) for trial in range(_TRIALS)]


def survival(results: Sequence[Result]) -> Iterator[Row]:
    """A row for each detector: the SNR down to which its F1 holds, and its F1 at some others."""
    for entrant, own in itertools.groupby(results, lambda result: result.entrant):
        f1 = {result.noise.snr_db: float(result.total.figures()["f1"] or 0) for result in own if result.noise}
        borne = list(itertools.takewhile(lambda pair: pair[1] >= SURVIVES_F1, sorted(f1.items(), reverse=True)))
        lowest = {"lowest_db": f"{borne[-1][0]:g}" if borne else None, "paper_db": RABBANI_DB.get(entrant.detector)}
        yield named(entrant) | lowest | {f"f1_at_{snr}_db": f1[snr] for snr in (0, -3, -5, -10) if snr in f1}
