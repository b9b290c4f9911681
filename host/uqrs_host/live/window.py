"""A scrolling ECG with marked beats."""

import copy
import os
import queue
import sys
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from uqrs.beats.beat import Beat
from uqrs_host.errors import UserError
from uqrs_host.live.events import Connected, Event, Label, Samples
from uqrs_host.live.readout import Readout

_SPAN_S = 8
_REDRAW_MS = 40
_COLOURS = {"green": "#1a7f37", "yellow": "#9a6700", "red": "#cf222e"}
# By label: colour, shape, and the shape as text. A beat without one, as the newest always is, looks like a normal one.
_MARKS = {
    "N": ("#cf222e", "o", "●"),
    "S": ("#0969da", "t1", "▲"),
    "V": ("#8250df", "s", "■"),
    "Q": ("#6e7781", "x", "✕"),
}


class Window:
    """`take` may be called from any thread; the rest belongs to the main one."""

    def __init__(self) -> None:
        screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
        try:
            import pyqtgraph
        except Exception as error:  # without a Qt binding it raises a bare Exception
            raise UserError(
                f'--plot needs the plot extra ({error}); run `pip install ".[plot]"` in the checkout'
            ) from error
        if sys.platform == "linux" and not any(map(os.environ.get, screens)):
            raise UserError(
                "--plot needs a screen, and there is none; use --record NAME, then `uqrs plot NAME -o FILE`"
            )
        self._app = pyqtgraph.mkQApp("uqrs")
        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._readout = Readout()
        self._fs = 250.0
        self._signal = np.full(1, np.nan)
        self._end = 0
        self._beats: deque[Beat] = deque(maxlen=64)
        self.widget: Any = pyqtgraph.PlotWidget(background="w")
        self.widget.setWindowTitle("uqrs monitor")
        self.widget.resize(1000, 420)
        self.widget.setLabels(bottom="time (s)", left="ADC counts")
        self.widget.showGrid(x=True, y=True, alpha=0.2)
        self.widget.setMouseEnabled(x=False, y=False)
        self.trace = self.widget.plot(pen=pyqtgraph.mkPen("#24292f"), connect="finite")
        self.marks = self.widget.plot(pen=None, symbol="o", symbolSize=9, symbolPen=None)
        self.moments = self.widget.plot(pen=pyqtgraph.mkPen("#1b7c83", width=2), connect="pairs")
        self.caption = pyqtgraph.LabelItem(color="#24292f", size="11pt")
        self.widget.plotItem.layout.addItem(self.caption, 4, 1)  # under the time axis

    def on_key(self, key: str, action: Callable[[], None]) -> None:
        from pyqtgraph.Qt import QtGui

        QtGui.QShortcut(QtGui.QKeySequence(key), self.widget, autoRepeat=False).activated.connect(action)

    def take(self, event: Event) -> None:
        self._events.put(event)

    def close(self) -> None:
        pass

    def redraw(self) -> None:
        if self._events.empty():
            return
        while not self._events.empty():
            event = self._events.get()
            self._readout.take(event)
            if isinstance(event, Connected) and (event.fs != self._fs or len(self._signal) == 1):
                self._fs, self._signal = event.fs, np.full(round(_SPAN_S * event.fs), np.nan)
            elif isinstance(event, Samples):
                gap = np.full(min(max(0, event.start - self._end), len(self._signal)), np.nan)
                self._signal = np.concatenate([self._signal, gap, event.counts])[-len(self._signal) :]
                self._end = event.start + len(event.counts)
            elif isinstance(event, Beat):
                self._beats.append(copy.copy(event))
            elif isinstance(event, Label):
                for beat in self._beats:
                    beat.label = event.label if beat.index == event.sample else beat.label
        self._draw_signal()
        self._draw_words()

    def _draw_signal(self) -> None:
        first = self._end - len(self._signal)
        beats = [b for b in self._beats if first <= b.index < self._end and np.isfinite(self._signal[b.index - first])]
        if np.isfinite(self._signal).any():
            self.trace.setData(np.arange(first, self._end) / self._fs, self._signal)
            self.marks.setData(
                [beat.position / self._fs for beat in beats],
                [self._signal[beat.index - first] for beat in beats],
                symbolBrush=[_MARKS[beat.label or "N"][0] for beat in beats],
                symbol=[_MARKS[beat.label or "N"][1] for beat in beats],
            )
            marked_s = [mark.sample / self._fs for mark in self._readout.marks if mark.sample >= first]
            heights = [np.nanmin(self._signal), np.nanmax(self._signal)] * len(marked_s)
            self.moments.setData(np.repeat(marked_s, 2), heights)
        right = max(_SPAN_S, self._end / self._fs)
        self.widget.setXRange(right - _SPAN_S, right, padding=0)

    def _draw_words(self) -> None:
        now = self._readout
        words, colour = now.state_words()
        rate = "--" if now.bpm is None else f"{now.bpm:.0f}"
        breathing = f", {now.breaths_per_min:.0f} breaths a minute" if now.breaths_per_min else ""
        battery = f", battery {now.battery_v:.2f} V" if now.battery_v else ""
        rmssd = "" if now.rmssd_ms is None else f", RMSSD {now.rmssd_ms:.0f} ms"
        self.widget.setTitle(f"{rate} bpm, {words}{breathing}{rmssd}{battery}", color=_COLOURS[colour], size="18pt")
        counts = (
            f'<span style="color: {colour}">{glyph}</span> {now.labels[label]} {label}'
            for label, (colour, _, glyph) in _MARKS.items()
        )
        lines = (" &nbsp; ".join(counts) * now.labelling, now.advice())
        self.caption.setText(f"<center>{'<br>'.join(filter(None, lines))}</center>")

    def show_during(self, work: Callable[[threading.Event], None]) -> None:
        """Run `work` on a thread until it ends or the window is closed, which sets its event."""
        stop = threading.Event()
        failures: list[BaseException] = []

        def guarded() -> None:
            try:
                work(stop)
            except BaseException as failure:
                failures.append(failure)

        worker = threading.Thread(target=guarded)
        worker.start()
        self.widget.show()
        try:
            # Not Qt's own loop, in which Ctrl-C would not get through.
            while worker.is_alive() and self.widget.isVisible():
                self.redraw()
                self._app.processEvents()
                worker.join(_REDRAW_MS / 1000)
        finally:
            stop.set()
            worker.join()
            self.widget.hide()
        if failures:
            raise failures[0]
