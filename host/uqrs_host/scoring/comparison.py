"""Scores several detectors on the same records. Each record is read once, and each detector sees it whole."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import uqrs
from uqrs.kernels.cpython import compile_loops
from uqrs_host import progress
from uqrs_host.analysis import parameters
from uqrs_host.errors import UserError
from uqrs_host.files.annotations import Labels, read_labels
from uqrs_host.files.choices import Choices
from uqrs_host.files.recording import Values
from uqrs_host.files.recordings import open_signal
from uqrs_host.scoring import peers
from uqrs_host.scoring.beat_scores import Indices, Score, gross, score
from uqrs_host.scoring.evaluation import on_all_cores
from uqrs_host.scoring.noises import Noise


class Case(NamedTuple):
    name: str
    x: Values
    fs: float
    labels: Labels
    millivolts: float | None = None  # for one unit of `x`
    time_scale: float = 1


Source = Callable[[], Case]  # it is sent to another process, which reads the record


def read_case(record: Path, choices: Choices, annotator: str = "atr") -> Case:
    name, signal = open_signal(record, choices)
    x = np.concatenate([np.zeros(0), *signal.chunks()])
    if choices.seconds:
        x = x[: max(1, round(min(choices.seconds, 1e12) * signal.fs))]
    labels = read_labels(record, annotator, signal.record_fs)
    return Case(name, x, signal.fs, labels, signal.millivolts, choices.time_scale)


@dataclass(frozen=True)
class Entrant:
    """One of uqrs's detectors, a user's file or a peer, with its parameters."""

    detector: str
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return parameters.title(self.detector, self.parameters)

    def beats(self, case: Case) -> Indices:
        try:
            if self.detector in peers.PACKAGES:
                return peers.detect(self.detector, case.x * (case.millivolts or 1), case.fs / case.time_scale)
            return uqrs.detect(case.x, case.fs, self.detector, case.time_scale, **self.parameters)
        except (ValueError, UserError) as error:
            raise UserError(f"{self.title} on {case.name}: {error}") from error


def _takes(detector: str, name: str) -> bool:
    """A user's detector that declares nothing is given whatever is set."""
    if detector in peers.PACKAGES:
        return False
    declared = parameters.declared(detector)
    return any(one.name == name for one in declared) if declared else detector not in uqrs.DETECTORS


def entrants(detectors: Sequence[str], sweeps: Mapping[str, Sequence[Any]]) -> list[Entrant]:
    """Each detector with each combination of values for those parameters that it has."""
    for name in sweeps:
        if not any(_takes(detector, name) for detector in detectors):
            ours = [detector for detector in detectors if detector not in peers.PACKAGES]
            known = dict.fromkeys(one.name for detector in ours for one in parameters.declared(detector))
            advice = f"choose from {', '.join(known)}" if known else "`uqrs detectors` lists those that have some"
            raise UserError(f"none of these detectors has the parameter {name!r}; {advice}")
    found = []
    for detector in detectors:
        own = {name: values for name, values in sweeps.items() if _takes(detector, name)}
        for values in itertools.product(*own.values()):
            found.append(Entrant(detector, dict(zip(own, values, strict=True))))
            parameters.check(detector, found[-1].parameters)
    return found


class Result(NamedTuple):
    entrant: Entrant
    noise: Noise | None
    scores: list[Score]  # for each record

    @property
    def total(self) -> Score:
        return gross(self.scores)


@dataclass(frozen=True)
class Comparison:
    entrants: Sequence[Entrant]
    noises: Sequence[Noise | None] = (None,)
    start_s: float = 0

    def _scores(self, task: tuple[Source, Noise | None]) -> list[Score]:
        compile_loops()
        case, noise = task[0](), task[1]
        if noise:
            case = case._replace(x=noise.added_to(case.x, case.fs, case.name))
        span = self.start_s, len(case.x) / case.fs
        return [score(case.name, case.labels, entrant.beats(case), case.fs, None, *span) for entrant in self.entrants]

    def run(self, sources: Sequence[Source], jobs: int | None = None) -> list[Result]:
        tasks = [(source, noise) for noise in self.noises for source in sources]
        table = progress.counted("comparing", on_all_cores(self._scores, tasks, jobs), len(tasks))
        return [
            Result(entrant, noise, [scores[i] for scores in table[k * len(sources) : (k + 1) * len(sources)]])
            for i, entrant in enumerate(self.entrants)
            for k, noise in enumerate(self.noises)
        ]
