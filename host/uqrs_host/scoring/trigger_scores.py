"""Scores the trigger's pulses against reference beats."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uqrs.trigger import Trigger
from uqrs_host.analysis.detection import Setup
from uqrs_host.analysis.pulses import pulses
from uqrs_host.errors import UserError
from uqrs_host.files.annotations import read_classes, read_labels
from uqrs_host.files.recordings import Recording, open_recording
from uqrs_host.install import sources
from uqrs_host.programs.bench import Bench
from uqrs_host.programs.events import Failure
from uqrs_host.programs.outcome import Outcome
from uqrs_host.scoring import beat_scores
from uqrs_host.scoring.beat_scores import Score
from uqrs_host.scoring.evaluation import Evaluation

ON_TIME_MS = 35
_PIN = 2
_FEWEST = 10  # normal beats, for a jitter


@dataclass(frozen=True)
class TriggerScore:
    score: Score
    jitters_ms: tuple[float, ...]  # for each record: the standard deviation of the delay on its normal beats

    def figures(self) -> dict[str, str | int | float | None]:
        delays, beats = self.score.offsets_ms, self.score.figures()
        return {key: beats[key] for key in ("record", "beats", "tp", "fp", "fn", "se", "ppv")} | {
            "delay_ms": float(np.median(delays)) if len(delays) else None,
            "within_35ms": 100 * float(np.mean(np.abs(delays) <= ON_TIME_MS)) if len(delays) else None,
            "jitter_ms": float(np.median(self.jitters_ms)) if self.jitters_ms else None,
        }


def gross(scores: Sequence[TriggerScore]) -> TriggerScore:
    return TriggerScore(beat_scores.gross(s.score for s in scores), tuple(j for s in scores for j in s.jitters_ms))


def _pulses_s(recording: Recording, setup: Setup) -> NDArray[np.float64]:
    """On another runtime than `cpython`, they are the rises of the board's pin."""
    if setup.runtime.name == "cpython":
        tracker = setup.tracker(recording.detector_rate)
        return pulses(tracker, Trigger(tracker), recording.pieces()) / recording.rate
    bench = Bench(setup.runtime, {"trigger_pin": _PIN, **setup.settings})
    outcome = Outcome(list(bench.run(sources.MAIN, recording)))
    faults = [line.text for line in outcome.lines if " error " in line.text]
    faults += [event.traceback for event in outcome.events if isinstance(event, Failure)]
    if faults:
        raise UserError(f"the {setup.runtime.name} runtime says: {faults[0]}")
    return np.array(outcome.times(_PIN))


def one(evaluation: Evaluation, record: Path) -> TriggerScore:
    recording = open_recording(record, evaluation.choices)
    labels, fs = read_labels(record, evaluation.annotator, recording.signal.record_fs), recording.fs
    found = recording.start + np.round(_pulses_s(recording, evaluation.setup) * fs).astype(np.int64)
    score = beat_scores.score(recording.name, labels, found, fs, None, evaluation.start_s, recording.length / fs)
    normal: NDArray[np.int64] = labels.beats[np.array(read_classes(record, evaluation.annotator)) == "N"]
    beats, own = beat_scores.match(normal, found, int(beat_scores.WINDOW_S * fs))
    delays_ms = (found[own] - normal[beats]) * 1000 / fs
    return TriggerScore(score, (float(delays_ms.std()),) if len(delays_ms) >= _FEWEST else ())
