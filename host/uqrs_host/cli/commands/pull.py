import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

from uqrs.holter import layout
from uqrs_host.board.client import Board
from uqrs_host.board.transport import DisconnectedError, Port
from uqrs_host.cli import options
from uqrs_host.console import say, warn
from uqrs_host.errors import UserError
from uqrs_host.holter import archive, blocks, contents, visit
from uqrs_host.holter.origins import BoardSource, Entry, FolderSource, Source

EXAMPLES = ("--list", "-o nights --erase", "--from /media/card/ecg")
_TAIL_BYTES = (1536, 4096, 20480)  # tried in turn, to find a recording's last whole block
_DAMAGE_TOLD = 10
_PATIENCE_S = 30  # a board that compiles its source at start-up, or a slow radio link
_FIRST_WORD_S = 4  # after so long a silence, the board is taken to run a program of the user's own
_STATES = {
    "off": "not recording (see `uqrs flash --set record=beats`)",
    "signal": "recording beats and signal",
    "strips": "recording beats, and the signal around marks and pauses",
    "beats": "recording beats",
    "low_space": "recording only beats, for want of space",
    "full": "not recording: its disk is full",
    "failed": "not recording: it cannot write in its record_folder",
    "low_battery": "not recording: its battery is low",
    "paused": "not recording during a demo or replay",
}


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "numbers",
        type=options.at_least(int, 0),
        nargs="*",
        metavar="NUMBER",
        help="the recordings to fetch (default: all; one that is under way is finished, and the board begins another)",
    )
    source = parser.add_mutually_exclusive_group()
    options.add_port(source)
    source.add_argument(
        "--from", dest="card", type=Path, metavar="PATH", help="a card's folder of recordings, or one .uqr file"
    )
    options.add_ble(parser)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path(), metavar="FOLDER", help="where they go (default: here)"
    )
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--list", action="store_true", help="only list them")
    action.add_argument("--erase", action="store_true", help="remove each from the board once its copy is verified")
    action.add_argument(
        "--erase-damaged", action="store_true", help="as --erase, and also those with damaged blocks, once copied"
    )


def _clock(seconds: float) -> str:
    whole = int(seconds)
    return f"{whole // 3600}:{whole // 60 % 60:02d}:{whole % 60:02d}"


def _when(start: datetime | None) -> str:
    return f"{start:%Y-%m-%d %H:%M:%S}" if start else "unknown"


def _listed(source: Source, entry: Entry) -> str:
    start, length, kind = "-", "-", "damaged" if entry.size else "empty"
    for tail in _TAIL_BYTES:
        data = b"".join(source.read(entry.number, max(0, entry.size - tail), entry.size))
        try:
            last = blocks.last_in(data)
        except UserError:
            kind = "newer format"
            break
        if last:
            head = b"".join(source.read(entry.number, 0, len(layout.MAGIC) + 2))
            start, length = _when(last.start), _clock(last.end * 1000 / last.rate_mhz)
            began_with_signal = head[-1] & layout.HAS_SIGNAL
            kind = (
                "signal" if last.flags & layout.HAS_SIGNAL else "signal, then beats" if began_with_signal else "beats"
            )
            kind += " and strips" * bool(last.flags & layout.KEEPS_STRIPS)
            kind += ", after shorter recordings" * bool(last.flags & layout.SHARES_FILE)
            break
    kind += " (under way)" * entry.under_way
    return f"{entry.number:>6}  {start:<19}  {length:>8}  {entry.size / 1024:>8.1f}  {kind}"


def _summary(held: contents.Contents) -> str:
    parts = [f"start {_when(held.start)}", _clock(held.length / held.fs), f"{held.labels.total()} beats"]
    if marks := len(held.marks()):
        parts.append(f"{marks} mark{'s' * (marks > 1)}")
    if not held.signal_length:
        parts.append("no signal")
    elif held.strips:
        parts.append(f"{_clock(sum(strip.sample_count for strip in held.strips) / held.fs)} of signal in strips")
    elif held.signal_length < held.length:
        parts.append(f"signal for the first {_clock(held.signal_length / held.fs)}")
    if volts := held.volts():
        parts.append(f"battery {volts[0][1]:.2f} to {volts[-1][1]:.2f} V")
    if held.filled_the_disk:
        parts.append("ended by a full disk")
    if held.drained_the_battery:
        parts.append("ended by a low battery")
    return ", ".join(parts)


def _tell_damage(name: str, held: contents.Contents) -> None:
    for damage in held.damage[:_DAMAGE_TOLD]:
        text = f"{name}: skipped {damage.size} damaged bytes at byte {damage.offset}"
        if held.blocks and damage.end != damage.first:
            end = "its end" if damage.end is None else _clock(damage.end / held.fs)
            text += f"; {_clock(damage.first / held.fs)} to {end} is missing"
        warn(text)
    if len(held.damage) > _DAMAGE_TOLD:
        warn(f"{name}: {len(held.damage) - _DAMAGE_TOLD} more damaged places")


def _pull(source: Source, entry: Entry, args: Namespace, advance: Callable[[int], None]) -> None:
    erasing = args.erase or args.erase_damaged
    if not entry.size:  # the power went between making the file and its first block
        if erasing:
            source.erase(entry)
        print(f"recording {entry.number}: empty" + "; erased" * erasing)
        return
    copy, new = archive.fetch(source, entry, args.output, advance)
    with copy.open("rb") as file:
        recordings = contents.recordings(file)
        named = list(zip(recordings, archive.names(copy, len(recordings)), strict=True))
        published = [_publish(held, name, copy) for held, name in named]
        edited = any(differs for _, differs in published)
        obstacle = erasing and _obstacle(source, entry, named, edited, args.erase_damaged)
    text = "\n".join(line for line, _ in published) + "; was here already" * (not new)
    if erasing:
        if not obstacle:
            source.erase(entry)
        text += f"; not erased, as {obstacle}" if obstacle else "; verified and erased"
    print(text, flush=True)


def _publish(held: contents.Contents, name: Path, copy: Path) -> tuple[str, bool]:
    """Returns its line, and whether other files were in the way."""
    _tell_damage(name.stem, held)
    if not held.blocks:
        return f"{copy}: no block of it is whole", False
    differing = archive.publish(held, name)
    for path in differing:
        warn(f"{path} is not what {copy.name} gives, and stays as it is")
    return f"{name.with_suffix('')}: {_summary(held)}", bool(differing)


def _obstacle(
    source: Source, entry: Entry, named: list[tuple[contents.Contents, Path]], edited: bool, damaged_too: bool
) -> str:
    """Why the file may not be erased, if so. The first of its recordings has the name of its copy."""
    if isinstance(source, FolderSource) and source.paths[entry.number].samefile(named[0][1]):
        return "this is the only copy"
    if any(held.damage for held, _ in named) and not damaged_too:
        return "it is damaged (--erase-damaged would)"
    if edited or not all(archive.reads_back(held, name) for held, name in named if held.blocks):
        return "its WFDB record could not be verified (pull it into another folder)"
    return ""


def _chosen(source: Source, numbers: list[int]) -> list[Entry]:
    entries = source.entries()
    if missing := sorted(set(numbers) - {entry.number for entry in entries}):
        there = ", ".join(str(entry.number) for entry in entries) or "none"
        raise UserError(f"there is no recording {missing[0]}; there are: {there}")
    return [entry for entry in entries if not numbers or entry.number in numbers]


def _serve(source: Source, args: Namespace) -> None:
    entries = _chosen(source, args.numbers)
    if not args.list and isinstance(source, BoardSource) and any(entry.under_way for entry in entries):
        source.cut()
        wanted = {entry.number for entry in entries}
        entries = [entry for entry in source.entries() if entry.number in wanted]
    if not entries:
        say("there are no recordings")
        return
    if args.list:
        print(f"{'Number':>6}  {'Start':<19}  {'Length':>8}  {'KB':>8}  Holds")
        for entry in entries:
            print(_listed(source, entry), flush=True)
        return
    args.output.mkdir(parents=True, exist_ok=True)
    failed = []
    columns = ("{task.description}", BarColumn(), DownloadColumn(binary_units=True), TimeRemainingColumn())
    console = Console(stderr=True, soft_wrap=True)
    hidden = not console.is_terminal
    with Progress(
        *columns, console=console, transient=True, disable=hidden, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task("", total=sum(entry.size for entry in entries))
        for entry in entries:
            bar.update(task, description=f"recording {entry.number}")
            try:
                _pull(source, entry, args, partial(bar.advance, task))
            except DisconnectedError as error:
                raise UserError(f"{error}; run this again, and it goes on where it stopped") from error
            except UserError as error:
                warn(f"recording {entry.number}: {error}")
                failed.append(str(entry.number))
                source.entries()  # raises if it is the board that has failed, and not this recording
    if failed:
        raise UserError(f"could not pull recording {', '.join(failed)}; nothing of it was erased")


def _connect(args: Namespace) -> Board:
    if args.ble is None:
        return Board(Port(args.port), _PATIENCE_S)
    from uqrs_host.board.bluetooth.uart import open_uart

    return Board(open_uart(args.ble), _PATIENCE_S)


def _from_monitor(board: Board, args: Namespace) -> None:
    board.ask("hello")
    board.set_clock()
    source = BoardSource(board)
    _serve(source, args)
    source.entries()
    free = source.disk["free_kb"]
    say(f"the board is {_STATES.get(source.disk['rec'], source.disk['rec'])}" + f"; {free} KB free" * (free != "-"))


def _from_program(port: str, args: Namespace) -> None:
    say("the board does not answer as the monitor does, so its program is stopped for a while")
    with visit.stopped(port) as source:
        if not source.runs_monitor:
            _serve(source, args)
    if source.runs_monitor:  # it was still starting
        with _connect(args) as board:
            _from_monitor(board, args)
    else:
        say("the board's program has been started again")


def run(args: Namespace) -> None:
    if args.output.exists() and not args.output.is_dir():
        raise UserError(f"{args.output} is a file; give -o a folder")
    if args.ble is not None and (args.card or args.port):
        raise UserError("--ble goes with neither --port nor --from")
    if args.card:
        _serve(FolderSource(args.card), args)
        return
    with _connect(args) as board:
        if args.ble is not None or board.is_heard(_FIRST_WORD_S):
            _from_monitor(board, args)
            return
    _from_program(board.transport.name, args)
