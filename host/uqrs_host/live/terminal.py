"""A session on the terminal: a live panel, or lines for a pipe."""

import json
import sys
from collections import deque

from rich.live import Live
from rich.panel import Panel
from rich.table import Column, Table
from rich.text import Text

from uqrs.beats.beat import Beat
from uqrs_host.files.writers import beat_table
from uqrs_host.live.events import Connected, Event, Label, Mark, Notice, Samples, Status
from uqrs_host.live.readout import Readout
from uqrs_host.live.reconnecting import Reconnecting

_COLUMNS = f"{beat_table.COLUMNS},status,lost,label,breaths_per_min,cause,rmssd_ms"
_LABEL_WAIT_S = 3.0


class PanelView:
    def __init__(self, session: Reconnecting) -> None:
        self._session = session
        self._readout = Readout()
        self._live = Live(auto_refresh=False)
        console = self._live.console
        # The old Windows console takes any character, but its fonts lack these.
        plain = console.legacy_windows or not console.encoding.startswith("utf")
        self._heart, self._bars = ("", "_.,-=+*#") if plain else ("♥ ", "▁▂▃▄▅▆▇█")

    def take(self, event: Event) -> None:
        self._readout.take(event)
        if not isinstance(event, Samples):
            encoding = self._live.console.encoding
            title = Text(self._readout.title.encode(encoding, "replace").decode(encoding))
            self._live.start()
            self._live.update(
                Panel(self._grid(), title=title, subtitle="M marks this moment, Ctrl-C stops", width=72), refresh=True
            )

    def _grid(self) -> Table:
        now = self._readout
        grid = Table.grid(Column(no_wrap=True, overflow="crop"), Column(overflow="fold"), padding=(0, 2))
        grid.add_row("Heart rate", Text(f"{self._heart}{beat_table.cell(now.bpm, 0) or '--'} bpm", "bold red"))
        grid.add_row("RR", f"{now.intervals[-1]:.0f} ms" if now.intervals and now.bpm else "--")
        if now.intervals:
            low, span = min(now.intervals), max(50, max(now.intervals) - min(now.intervals))
            grid.add_row("", Text("".join(self._bars[int(7 * (rr - low) / span)] for rr in now.intervals), "cyan"))
        grid.add_row("RMSSD", "--" if now.rmssd_ms is None else f"{now.rmssd_ms:.0f} ms in the last minute")
        if now.breathing or now.breaths_per_min:
            grid.add_row("Breathing", f"{beat_table.cell(now.breaths_per_min, 0) or '--'} a minute")
        if now.labelling or now.labels:
            grid.add_row("Beats", now.label_counts())
        grid.add_row("Status", Text(*now.state_words()))
        if now.advice():
            grid.add_row("", Text(now.advice(), "yellow"))
        if not now.strap:
            grid.add_row("Quality", "--" if now.quality is None else f"{now.quality} of 100")
            grid.add_row("Lost", f"{now.lost} samples, {self._session.bad_lines} lines")
        if now.recording:
            grid.add_row("Recording", Text(*now.recording_words()))
        if now.battery_v:
            grid.add_row("Battery", f"{now.battery_v:.2f} V")
        if now.marks:
            last = now.last_mark().encode(self._live.console.encoding, "replace").decode(self._live.console.encoding)
            grid.add_row("Marks", Text(f"{len(now.marks)}; the last is {last}"))
        if now.notice:
            grid.add_row("", Text(now.notice, "yellow"))
        return grid

    def close(self) -> None:
        self._live.stop()


class LinesView:
    """CSV has a row for each beat, which waits for its label. JSON Lines has every event but samples, at once."""

    def __init__(self, session: Reconnecting, form: str) -> None:
        self._session = session
        self._readout = Readout()
        self._json = form == "jsonl"
        self._header = "" if self._json else f"{_COLUMNS}\n"
        self._held: deque[dict[str, str]] = deque()
        self._told = {"status": "learning", "advice": "", "recording": ""}

    def take(self, event: Event) -> None:
        self._readout.take(event)
        self._tell(event)
        if not self._json:
            self._csv(event)
        elif isinstance(event, Beat):
            values = {key: json.loads(cell or "null") for key, cell in self._cells(event).items()}
            print(json.dumps({"event": "beat", **values}), flush=True)
        elif not isinstance(event, Samples):
            rmssd_ms = self._readout.rmssd_ms
            more = {"rmssd_ms": rmssd_ms and round(rmssd_ms, 1)} if isinstance(event, Status) else {}
            print(json.dumps({"event": type(event).__name__.lower(), **vars(event), **more}), flush=True)

    def _tell(self, event: Event) -> None:
        now = self._readout
        latest = {"status": now.state_words()[0], "advice": now.advice(), "recording": now.recording_words()[0]}
        if isinstance(event, (Connected, Notice)):
            print(now.notice or f"connected to {now.title}", file=sys.stderr)
            print(end=self._header, flush=True)
            self._header = ""
        elif isinstance(event, Mark):
            print(f"marked: {now.last_mark()}", file=sys.stderr)
        else:
            for topic, words in latest.items():
                if words and words != self._told[topic]:
                    print(f"{topic}: {words}", file=sys.stderr)
        self._told = latest

    def _cells(self, beat: Beat) -> dict[str, str]:
        cells = dict(zip(beat_table.COLUMNS.split(","), beat_table.row(beat, self._session.fs).split(","), strict=True))
        return cells | {"quality": ""} if self._readout.strap else cells

    def _csv(self, event: Event) -> None:
        now, held = self._readout, self._held
        if isinstance(event, Beat):
            more = (now.state, str(now.lost), "", beat_table.cell(now.breaths_per_min), now.cause or "")
            cells = (*self._cells(event).values(), *more, beat_table.cell(now.rmssd_ms))
            held.append(dict(zip(_COLUMNS.split(","), cells, strict=True)))
            # A label comes just after the next beat. If that one's successor is here too, it was lost.
            self._print(len(held) - 2 * now.labelling)
        elif isinstance(event, Label):
            for row in held:
                if int(row["sample"]) == event.sample:
                    row["label"] = event.label
            self._print(sum(int(row["sample"]) <= event.sample for row in held))
        elif isinstance(event, Status):
            self._print(sum(int(row["sample"]) < event.sample - _LABEL_WAIT_S * self._session.fs for row in held))
        elif now.state == "disconnected":
            self._print(len(held))

    def _print(self, rows: int) -> None:
        for _ in range(rows):
            print(",".join(self._held.popleft().values()), flush=True)

    def close(self) -> None:
        self._print(len(self._held))
        if self._readout.labels:
            print(f"beats: {self._readout.label_counts()}", file=sys.stderr)
        if self._session.bad_lines:
            print(f"warning: {self._session.bad_lines} lines were damaged or lost", file=sys.stderr)
