import contextlib
import math
import sys
import threading
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Protocol

from uqrs_host.board import own_files
from uqrs_host.board.transport import Port, Transport
from uqrs_host.cli import options
from uqrs_host.console import say
from uqrs_host.errors import UserError
from uqrs_host.live import keys
from uqrs_host.live.events import Event
from uqrs_host.live.reconnecting import Reconnecting
from uqrs_host.live.recorder import Recorder
from uqrs_host.live.rr_recorder import RrRecorder
from uqrs_host.live.session import Session
from uqrs_host.live.strap import StrapSession
from uqrs_host.live.terminal import LinesView, PanelView
from uqrs_host.live.window import Window
from uqrs_host.live.wireless import Sensor

EXAMPLES = ("", "--record walk --plot", "--ble --record night", "--runtime unix --seconds 10")
_MARK_KEYS = ("M", " ")


def add_flags(parser: ArgumentParser) -> None:
    options.add_detector(parser, "the board's")
    options.add_runtime(parser, None, port=True)
    options.add_ble(parser)
    parser.add_argument("--demo", action="store_true", help="use the board's made-up heart, as a runtime always does")
    text = "save the signal and the beats as a WFDB record, or a strap's RR intervals as NAME.rr.csv"
    parser.add_argument("--record", type=Path, metavar="NAME", help=text)
    parser.add_argument("--plot", action="store_true", help="open a scrolling ECG (needs the `plot` extra)")
    parser.add_argument("--format", choices=("live", "csv", "jsonl"), help="default: live on a terminal, else csv")
    parser.add_argument("--seconds", type=options.at_least(float, 0.01), metavar="S", help="stop after S seconds")
    text = "do not ask the board for beat labels, for which a CSV row waits one beat"
    parser.add_argument("--no-labels", dest="labels", action="store_false", help=text)
    text = "do not ask the board for the breathing rate"
    parser.add_argument("--no-breathing", dest="breathing", action="store_false", help=text)


class Listener(Protocol):
    def take(self, event: Event) -> None: ...

    def close(self) -> None: ...


def _watch(session: Reconnecting, listeners: list[Listener], seconds: float | None, stop: threading.Event) -> None:
    deadline = None
    with contextlib.closing(session.events()) as events, keys.listening() as next_key:
        for event in events:
            if next_key().upper() in _MARK_KEYS:
                session.mark()
            deadline = deadline or time.monotonic() + (seconds or math.inf)
            for listener in listeners if event else ():
                assert event
                listener.take(event)
            if stop.is_set() or time.monotonic() > deadline:
                return


def _board_session(args: Namespace, sensor: Sensor | None) -> Session:
    runtime = options.runtime(args)

    def connect() -> Transport:
        if sensor:
            return sensor.uart()
        return runtime.start({"frontend": "demo", "detector": args.detector}) if args.runtime else Port(args.port)

    detector, raw = own_files.board_name(args.detector), bool(args.record or args.plot)
    return Session(connect, detector, raw, args.demo, not args.runtime, args.labels, args.breathing, bool(sensor))


def _strap_session(args: Namespace, sensor: Sensor) -> StrapSession:
    limit = f"{sensor.name} sends only the heart rate and RR intervals"
    remedy = "on a uqrs board, `uqrs flash --passkey` turns on the whole link"
    if flags := [f"--{flag}" for flag in ("plot", "detector", "demo") if getattr(args, flag)]:
        raise UserError(f"{limit}, so {flags[0]} cannot work; {remedy}")
    say(f"{limit}; {remedy}")
    return StrapSession(sensor.connection)


def _show(args: Namespace, session: Reconnecting, window: Window | None) -> None:
    kind = RrRecorder if isinstance(session, StrapSession) else Recorder
    recorder = kind(args.record) if args.record else None
    form = args.format or ("live" if sys.stdout.isatty() else "csv")
    view = PanelView(session) if form == "live" else LinesView(session, form)
    listeners: list[Listener] = [listener for listener in (recorder, view, window) if listener]
    try:
        if window:
            for key in _MARK_KEYS:
                window.on_key(key.strip() or "Space", session.mark)
            window.show_during(lambda stop: _watch(session, listeners, args.seconds, stop))
        else:
            _watch(session, listeners, args.seconds, threading.Event())
    except KeyboardInterrupt:
        pass  # the usual way to stop
    finally:
        for listener in listeners:
            listener.close()
    if recorder:
        say(recorder.summary())


def run(args: Namespace) -> None:
    if args.ble is not None and (args.port or args.runtime):
        raise UserError(f"--ble does not go with {'--port' if args.port else '--runtime'}")
    window = Window() if args.plot else None
    if args.ble is None:
        return _show(args, _board_session(args, None), window)
    say("scanning; if the system asks for a passkey, give the one set with `uqrs flash`")
    with contextlib.closing(Sensor(args.ble)) as sensor:
        _show(args, _board_session(args, sensor) if sensor.has_link else _strap_session(args, sensor), window)
