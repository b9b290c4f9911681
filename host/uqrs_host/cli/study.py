"""Runs a command over one recording, several or a folder, and sends its output where `-o` says.

A command supplies `report(args)`: it prints the result for the one file `args.recording`, in `args.format`, and
returns that file's row of the summary, or a list of rows.
"""

import contextlib
import os
import signal
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable, Generator, Iterator, Sequence
from pathlib import Path
from typing import Any

from uqrs.own import DetectorError
from uqrs_host import progress
from uqrs_host.cli import inputs
from uqrs_host.cli.rows import print_rows
from uqrs_host.console import say, warnings_kept
from uqrs_host.cores import cores
from uqrs_host.errors import UserError, one_line
from uqrs_host.files.choices import NONE, OWN
from uqrs_host.files.folders import recordings_in
from uqrs_host.files.recordings import located
from uqrs_host.files.writers import output

Row = dict[str, Any]
Report = Callable[[Namespace], Row | list[Row]]

# Programs may count the summary's columns, so newer ones follow `error`.
_AFTER_THE_RELEASED = (
    "vlf_ms2",
    "sdann_ms",
    "dfa_alpha1",
    "left_out_excluded",
    "version",
    "detector",
    "coverage_percent",
)
_SUFFIXES = {"csv": ".csv", "json": ".json", "table": ".txt"}


@contextlib.contextmanager
def printing_to(path: Path | None) -> Iterator[None]:
    """The file gets its name only when it is whole."""
    if path is None:
        yield
        return
    with output.new_file(path) as file, contextlib.redirect_stdout(file):
        yield


def _as_text(path: Path) -> str:
    """Still the file's path, but one that no spreadsheet takes for a formula, a number or a date."""
    text = os.fsencode(path).decode(errors="backslashreplace")
    return (
        text
        if path.is_absolute() or text.startswith("../") or (text[0].isalpha() and path.suffix[1:2].isalpha())
        else f"./{text}"
    )


def _rows_of_file(report: Report, args: Namespace) -> list[Row]:
    """Whatever goes wrong with one file is told in its row. Each row gets the file's warnings before its own."""
    with warnings_kept() as warnings:
        try:
            with (
                progress.shown(False),
                open(os.devnull, "w") as nowhere,
                contextlib.redirect_stdout(nowhere),
                contextlib.redirect_stderr(nowhere),
                printing_to(args.output),
            ):
                found = report(args)
        except (UserError, OSError, DetectorError) as error:
            found = {"error": one_line(error)}
        except Exception as error:
            found = {"error": f"{type(error).__name__}: {one_line(error)}; run this file alone for the traceback"}
    rows = found if isinstance(found, list) else [found]
    for row in rows:
        own = row.get("warnings") or ""
        row["warnings"] = " | ".join(filter(None, [*(text for text in warnings if text not in own), own]))
    return rows


def _start_worker(scratch: str, run: str) -> None:
    output.run = run
    tempfile.tempdir = scratch  # a worker that is ended has no chance to tidy up
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    signal.signal(signal.SIGTERM, lambda *_: os._exit(1))


def _rows(report: Report, tasks: list[Namespace], jobs: int) -> Generator[list[Row], None, None]:
    """In the order of `tasks`."""
    if jobs == 1:
        yield from (_rows_of_file(report, task) for task in tasks)
        return
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    done, alone = 0, False
    while done < len(tasks):
        # A worker that dies, as for lack of memory, breaks the pool. The next file then runs alone, to place the blame.
        batch = tasks[done : done + 1] if alone else tasks[done:]
        scratch = tempfile.TemporaryDirectory(prefix="uqrs-", ignore_cleanup_errors=True)
        pool = ProcessPoolExecutor(
            min(jobs, len(batch)), initializer=_start_worker, initargs=(scratch.name, output.run)
        )
        try:
            for rows in pool.map(_rows_of_file, [report] * len(batch), batch):
                done += 1
                yield rows
            alone = False
        except BrokenExecutor:
            if alone:
                done += 1
                yield [{"error": "the process that read it was killed, perhaps for lack of memory"}]
            alone = not alone
        finally:
            workers = list((pool._processes or {}).values())
            pool.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.terminate()
                worker.join()
            scratch.cleanup()
            if tasks[0].output:
                output.remove_leftovers(tasks[0].output.parent)


def _files(named: Sequence[Path], results: Path | None, events: Path) -> list[Path]:
    files: list[Path] = []
    for path in named:
        with contextlib.suppress(UserError):  # its row will say so
            path = located(path)
        found, skipped = recordings_in(path, results and results.resolve()) if path.is_dir() else ([path], [])
        for file in skipped:
            say(f"skipped {file}, which does not look like a recording")
        if not found:
            raise UserError(f"{path} is a folder with no recording in it")
        files += (file for file in found if file.resolve() != events)
    if not files:
        raise UserError("only the events are named, and no recording")
    return list(dict.fromkeys(files))


def _result_files(files: list[Path], folder: Path, suffix: str) -> list[Path]:
    """A name of its own for each recording, also where two share a stem."""
    root = Path(os.path.commonpath([file.absolute().parent for file in files]))
    taken, results = {"summary"}, []
    for file in files:
        stem = name = "_".join((*file.absolute().parent.relative_to(root).parts, file.stem)).lstrip("._")
        copies = 1
        while name.casefold() in taken:
            copies += 1
            name = f"{stem}_{copies}"
        taken.add(name.casefold())
        results.append(folder / (name + suffix))
    return results


def _many(args: Namespace, report: Report) -> None:
    files = _files(args.recordings, args.output, Path(getattr(args, "events", None) or "").resolve())
    summary = args.output
    results: Sequence[Path | None] = [None] * len(files)
    if args.output and (args.output.is_dir() or not args.output.suffix):
        args.output.mkdir(exist_ok=True)
        summary = args.output / f"summary{_SUFFIXES[args.format]}"
        results = _result_files(files, args.output, _SUFFIXES[args.format])
    output.check_new(summary, *results)
    tasks = [Namespace(**vars(args) | {"recording": f, "output": r}) for f, r in zip(files, results, strict=True)]
    jobs = min(len(tasks), args.jobs or cores())
    rows: list[Row] = []
    with progress.shown(), contextlib.closing(_rows(report, tasks, jobs)) as results_in_order:
        for own, file in zip(progress.tracked(results_in_order, "files", len(files), lambda _: 1), files, strict=True):
            rows += ({"file": _as_text(file), **row} for row in own)
            if "error" in own[0]:
                say(f"{file}: {own[0]['error'].removeprefix(f'{file}: ')}")
    keys = dict.fromkeys(key for row in rows for key in row)
    last = ["warnings", "error", *(key for key in _AFTER_THE_RELEASED if key in keys)]
    columns = [*(key for key in keys if key not in last), *last]
    with printing_to(summary):
        print_rows(columns, ([row.get(key) for key in columns] for row in rows), args.format)
    sys.stdout.flush()
    if failed := sum("error" in row for row in rows):
        raise UserError(f"{failed} of {len(files)} files failed; the summary's column `error` says why")


def run(args: Namespace, report: Report, single_only: Sequence[str] = ()) -> None:
    """`report` is a module's own function. `single_only` names the flags that make sense for one recording only."""
    if args.set:  # a wrong one is told once, and also where no detector is needed
        inputs.setup(args)
    several = len(args.recordings) > 1 or located(args.recordings[0]).is_dir()
    if args.format is None:
        by_suffix = {".json": "json", ".csv": "csv"}.get(args.output.suffix.lower() if args.output else "")
        args.format = by_suffix or ("csv" if several else args.usual_format)
    if not several:
        args.recording = args.recordings[0]
        if args.output and args.output.is_dir():
            args.output = _result_files(args.recordings, args.output, _SUFFIXES[args.format])[0]
        with printing_to(args.output), progress.shown():
            report(args)
        return
    for flag in single_only:
        if getattr(args, flag) is not None and (flag, str(getattr(args, flag))) not in (
            ("beats", OWN),
            ("beats", NONE),
        ):
            raise UserError(
                f"--{flag.replace('_', '-')} takes one recording at a time; -o FOLDER writes a result for each"
            )
    if Path("-") in args.recordings:
        raise UserError("standard input (-) cannot be read along with other recordings")
    _many(args, report)
