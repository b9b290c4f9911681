"""The latest of everything in a session, and the words for it."""

import copy
from collections import Counter, deque

from uqrs.beats.beat import Beat
from uqrs.monitor.inbox import Minute
from uqrs_host.files import events
from uqrs_host.live.events import STRAP, Connected, Event, Label, Mark, Notice, Status

STATES = {
    "learning": ("learning", "yellow"),
    "good": ("good", "green"),
    "low_quality": ("low signal quality", "yellow"),
    "clipping": ("clipping", "yellow"),
    "leads_off": ("leads off", "red"),
    "no_beat": ("no beat for 4 s", "red"),
    "no_rate": ("no rate", "yellow"),
    "disconnected": ("disconnected", "red"),
}
_ADVICE_BY_CAUSE = {
    "hum": "mains hum: run on a battery, move away from chargers and power cables, and check the reference electrode",
    "motion": "movement: keep still, tape the cables down, and put the electrodes on the chest, away from muscle",
    "no_heart": "no heartbeat in the signal: check the wiring, and put fresh electrodes on both sides of the heart",
}
_ADVICE_BY_STATE = {
    "leads_off": "an electrode has lost contact: press it on or replace it, and check its cable",
    "clipping": "the signal is at the rails: keep still, and check the reference electrode and the front end's power",
}
_STRAP_ADVICE = "no skin contact: moisten the electrodes and tighten the strap"
RECORDINGS = {
    "signal": ("signal and beats", "green"),
    "strips": ("beats, and the signal around marks and pauses", "green"),
    "beats": ("beats", "green"),
    "paused": ("paused", "yellow"),
    "low_space": ("little space left: the signal has stopped, beats go on", "yellow"),
    "full": ("stopped, as the board is full; make room with `uqrs pull --erase`", "red"),
    "failed": ("stopped, as a write failed", "red"),
    "low_battery": ("stopped, as the battery is low", "red"),
}
LABELS = "NSVQ"


def _as_normal(beat: Beat) -> Beat:
    """A strap tells no quality and no labels, so its beats are judged by their timing alone, as in `uqrs hrv`."""
    normal = copy.copy(beat)
    normal.quality, normal.label = 100, "N"
    return normal


class Readout:
    def __init__(self) -> None:
        self.title = "connecting"
        self.state = "learning"
        self.strap = self.labelling = self.breathing = False
        self.bpm: float | None = None
        self.breaths_per_min: float | None = None
        self.quality: int | None = None
        self.cause: str | None = None
        self.recording: str | None = None
        self.battery_v: float | None = None
        self.lost = 0
        self.intervals: deque[float] = deque(maxlen=40)
        self.labels: Counter[str] = Counter()
        self.notice = ""
        self.marks: list[Mark] = []
        self.fs = 1.0
        self.rmssd_ms: float | None = None
        self._minute = Minute(self.fs)

    def take(self, event: Event) -> None:
        if isinstance(event, Connected):
            self.strap, self.labelling, self.breathing = event.frontend == STRAP, event.labels, event.breathing
            source = "heart rate only" if self.strap else f"{event.frontend}, {event.fs:g} Hz, {event.detector}"
            self.title, self.notice = f"{event.port}: {source}", ""
            self.fs, self._minute = event.fs, Minute(event.fs)
            self._forget("learning")
        elif isinstance(event, Status):
            self.state, self.bpm, self.quality, self.lost = event.state, event.bpm, event.quality, event.lost
            self.cause, self.breaths_per_min, self.recording = event.cause, event.breaths_per_min, event.recording
            self.battery_v = event.battery_v
            self.rmssd_ms = self._minute.rmssd_ms(event.sample) if event.bpm else None
        elif isinstance(event, Beat):
            self.bpm = event.bpm
            self.intervals.extend([event.rr_ms] if event.rr_ms and event.bpm else [])
            self._minute.add(_as_normal(event) if self.strap else event)
        elif isinstance(event, Label):
            self.labels[event.label] += 1
            self._minute.label(event.sample, event.label)
        elif isinstance(event, Mark):
            self.marks.append(event)
        elif isinstance(event, Notice):
            self.notice = event.text
            if event.disconnected:
                self._forget("disconnected")

    def last_mark(self) -> str:
        mark = self.marks[-1]
        return f"{events.event(mark.text, 0).name} at {mark.sample / self.fs:.1f} s"

    def _forget(self, state: str) -> None:
        self.state, self.rmssd_ms = state, None
        self.bpm = self.breaths_per_min = self.quality = self.cause = self.recording = self.battery_v = None

    def state_words(self) -> tuple[str, str]:
        return STATES.get(self.state, (self.state, "yellow"))

    def recording_words(self) -> tuple[str, str]:
        return RECORDINGS.get(self.recording or "", (self.recording or "", "yellow"))

    def advice(self) -> str:
        """A loose electrode comes first, as it causes all the rest."""
        if self.state == "leads_off":
            return _STRAP_ADVICE if self.strap else _ADVICE_BY_STATE[self.state]
        return _ADVICE_BY_CAUSE.get(self.cause or "") or _ADVICE_BY_STATE.get(self.state, "")

    def label_counts(self) -> str:
        return ", ".join(f"{self.labels[label]} {label}" for label in LABELS)
