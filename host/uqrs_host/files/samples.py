"""From the columns that have their roles to a signal: its rate, and its samples on an even grid of time."""

import functools

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqrs.offline.pieces import longest_bridged
from uqrs_host.errors import UserError
from uqrs_host.files import event_column, units
from uqrs_host.files.choices import Choices
from uqrs_host.files.recording import CHUNK, FASTEST_HZ, SLOWEST_HZ, Signal, Values, check_rate
from uqrs_host.files.roles import Roles
from uqrs_host.files.spool import Spool
from uqrs_host.files.start import Start, start_by_stamp
from uqrs_host.files.table import CLOCK_TIME, Read, Table, chunks_of, is_empty
from uqrs_host.files.timeline import clock_fit, placing, repeats
from uqrs_host.files.timeline.counter import Counter
from uqrs_host.files.timeline.joined import impossible

_JUNK = -1
_LONGEST_STALL_S = 0.08  # a QRS cannot hide in it
_HARMLESS_WANDER_S = 0.0015
_MOST_LOST = 10_000_000  # rows, beyond ten times those of the file


def _mended(table: Table, roles: Roles, first: int, stop: int) -> tuple[list[Values], NDArray[np.int64]]:
    """Return these rows' values, times and counts, and how many samples each row stands for. A bad value is NaN."""
    values, counter = roles.values.read(first, stop).copy(), roles.counter
    stamps = [column.read(first, stop) for column in (roles.clock, counter.column if counter else None) if column]
    copies = np.ones(len(values), np.int64)
    if table.heading:  # it is text
        too_large, joined = impossible(roles.values, values)
        values[too_large] = np.nan
        copies += joined & (len(table.columns) == 1)
    if stamps:
        # The next stamp tells how many samples a row of junk stands for, but none does so at the start.
        is_row = np.asarray(np.isfinite([values, *stamps]).any(axis=0))
        is_row[: 0 if first else np.argmax(is_row)] = True
        stride, turn = (counter.stride, counter.turn) if counter else (1, np.inf)
        copies[~is_row] = _JUNK
        of_packets = is_empty(stamps[-1]).mean() >= 0.5  # then a stamp holds for the rows below it
        held = pd.Series(stamps[-1]).ffill().to_numpy() if of_packets else stamps[-1]
        copies[is_row] = ~repeats.repeated(values[is_row], held[is_row] / stride, turn)
    for mark in roles.bad or ():
        values[mark.rows(first, stop)] = np.nan
    return [values, *stamps], copies


def _rows(table: Table, roles: Roles, edges: Values, warnings: list[str]) -> tuple[list[Spool], Values]:
    """Return the values, and any times and counts, without the rows that are junk or repeat earlier ones.

    Also return where the rows `edges` have come to lie.
    """
    moved = edges.copy()
    spools, again, junk = [Spool() for _ in range(1 + bool(roles.clock) + bool(roles.counter))], 0, 0
    for start in range(0, roles.values.length, CHUNK):
        first = max(0, start - repeats.REACH)
        columns, copies = _mended(table, roles, first, start + CHUNK + repeats.REACH)
        own = slice(start - first, start - first + CHUNK)
        again, junk = again + int(np.sum(copies[own] == 0)), junk + int(np.sum(copies[own] == _JUNK))
        here = (start < edges) & (edges <= start + CHUNK)
        moved[here] = len(spools[0]) + np.cumsum(copies[own].clip(0))[edges[here].astype(int) - start - 1]
        for spool, cells in zip(spools, columns, strict=True):
            spool.append(np.repeat(cells[own], copies[own].clip(0)))
    warnings += repeats.words(again)
    if junk:
        warnings.append(f"{junk} junk rows without a value or a stamp were skipped")
    if len(spools) == 1 and repeats.repeated(roles.values.preview).any():
        warnings.append("each value stands twice in a row; if the rows were stored twice, give --fs twice the rate")
    return spools, moved


def _counted_gaps(counts: Spool, counter: Counter, warnings: list[str]) -> list[tuple[int, int]]:
    gaps, resets = [], 0
    for start in range(0, len(counts), CHUNK):
        first = max(0, start - repeats.REACH)
        skipped = counter.skipped(counts.read(first, start + CHUNK + repeats.REACH))[start - first :][:CHUNK]
        gaps += [(start + k, int(skipped[k]) * counter.rows) for k in np.flatnonzero(skipped > 0).tolist()]
        resets += int(np.sum(skipped < 0))
    if (lost := sum(rows for _, rows in gaps)) > _MOST_LOST + 10 * len(counts):
        raise UserError(f"{counter.column.name} shows far more rows lost than kept; give --counter none")
    if gaps:
        warnings.append(f"the counter shows {lost} lost rows in {len(gaps)} places, which are gaps")
    if resets:
        warnings.append(f"the counter is set anew {resets} times; the rows are taken as unbroken there")
    return gaps


def _fault(fit: clock_fit.Fit | None) -> str | None:
    if fit is None:
        return "the timestamps do not rise steadily"
    if not fit.is_steady:
        return (
            f"the timestamps are too uneven to give a rate: rows are {min(fit.periods):.3g} to {max(fit.periods):.3g} "
            f"apart ({fit.periods[-1]:.3g} at the end), as when a host stamps a backlog"
        )
    return None


def _stamped_rate(fit: clock_fit.Fit, roles: Roles, name: str, choices: Choices, warnings: list[str]) -> float:
    """Return the rate by the timestamps, or the stated one after checking it against them."""
    told = 1 / fit.period / roles.tick_s if roles.tick_s else None
    if roles.fs and not (told and units.agree(told, roles.fs)):
        if not choices.fs and not any(units.agree(fs, roles.fs) for fs in units.rates(fit.period, None).values()):
            raise UserError(f"the header says {roles.fs:g} Hz, but the timestamps disagree; settle it with --fs")
        if choices.fs:
            theirs = f"{told:g} Hz" if told else f"a step of {fit.period:.4g}"
            warnings.append(
                f"--fs {roles.fs:g} contradicts the timestamps in {name}, which give {theirs}; --fs is used"
            )
    if roles.fs:
        return roles.fs
    if not (told and 0.99 * SLOWEST_HZ <= told <= FASTEST_HZ):
        raise UserError(
            f"{name} steps by {fit.period:.4g} a row, which is no rate from {SLOWEST_HZ} to {FASTEST_HZ} Hz; "
            "give the rate with --fs, or the unit with --clock"
        )
    # A whole number that the stamps cannot tell from their own figure is the likelier rate.
    return round(told) if abs(round(told) - told) <= min(fit.doubt, 0.002) * told else float(f"{told:.6g}")


def _spans(gaps: list[tuple[int, int]]) -> Values:
    """Return the first sample of each gap, and the one after its last, once the gaps are filled."""
    rows, lost = np.array(gaps, float).reshape(-1, 2).T
    ends = rows + np.cumsum(lost)
    return np.column_stack([ends - lost, ends])


def _on_grid(table: Table, roles: Roles, choices: Choices, edges: Values) -> tuple[Read, float | None, Values, Values]:
    """Return the samples, their rate, the gaps whose length exact stamps tell, and the places of the rows `edges`."""
    (spools, edges), warnings = _rows(table, roles, edges, roles.warnings), roles.warnings
    gaps = _counted_gaps(spools[-1], roles.counter, warnings) if roles.counter else []
    edges = placing.past_gaps(edges, gaps)
    length = len(spools[0]) + sum(lost for _, lost in gaps)
    reads = [placing.with_gaps(spool.read, len(spool), gaps) for spool in spools]
    fit = clock_fit.fitted(reads[1], length) if roles.clock else None
    if roles.clock and (fault := _fault(fit)):
        if not roles.fs:
            raise UserError(f"{fault}; give the true rate with --fs")
        warnings.append(f"{fault}, so they are ignored")
    if not (roles.clock and fit and fit.is_steady):
        return reads[0], roles.fs, _spans([]), edges
    edges = placing.past_gaps(edges, fit.gaps)
    fs, stalls = _stamped_rate(fit, roles, roles.clock.name, choices, warnings), _spans(fit.gaps if fit.exact else [])
    values, times = (placing.with_gaps(read, length, fit.gaps) for read in reads[:2])
    if fit.resets:
        warnings.append(f"the clock jumps back or is set anew {len(fit.resets)} times; the rows are taken as unbroken")
    if fit.exact and fit.wander / fit.period / fs > _HARMLESS_WANDER_S:
        values, moved = placing.by_stamps(values, times, fit.period, np.r_[stalls.ravel(), edges[:-1]])
        stalls, edges = moved[: stalls.size].reshape(-1, 2), np.r_[moved[stalls.size :], edges[-1:]]
        roles.notes.append("the rows come at an uneven pace, so each is placed by its timestamp")
    return values, fs, stalls, edges


def _started(table: Table, roles: Roles) -> Start | None:
    if not roles.clock or roles.clock.spelling == CLOCK_TIME:
        return roles.clock.started if roles.clock else table.started
    return start_by_stamp(roles.clock.numbers[0] * roles.tick_s) if roles.tick_s and len(roles.clock.numbers) else None


def signal_of(table: Table, roles: Roles, choices: Choices) -> Signal:
    column, stated = roles.values, units.stated_rate(table, roles.values)
    with table.source.blamed():
        runs = event_column.runs_of(roles.events) if roles.events else None
        rows = runs.edges if runs else np.zeros(0)
        read, fs, stalls, edges = (
            (column.read, roles.fs, _spans([]), rows) if table.only_signals else _on_grid(table, roles, choices, rows)
        )
    check_rate(fs := float(fs or 0), table.source)
    edges_s = edges / fs * (column.length / roles.events.length if roles.events else 1)  # a channel has its own rate
    origin = "--fs" if choices.fs else "the header" if stated or not roles.clock else roles.clock.name
    if choices.fs and stated and abs(stated / fs - 1) > 1e-6:
        origin += f", in place of the file's {stated:g} Hz"
    sizes, slowed = stalls[:, 1] - stalls[:, 0], fs / choices.time_scale
    if len(stalls := stalls[(sizes > longest_bridged(slowed)) & (sizes <= _LONGEST_STALL_S * slowed)]):
        roles.warnings.append(
            f"the log stalls {len(stalls)} times for some tens of milliseconds, which are interpolated"
        )
    return Signal(
        fs,
        functools.partial(chunks_of, read, column.chunk_rows),
        column.name,
        units.millivolts(column),
        table.record,
        [*table.source.notes, f"rate: {fs:g} Hz, from {origin}", *roles.notes, roles.as_flags(fs)],
        [*table.source.warnings, *roles.warnings],
        table.as_is,
        column.fs if table.record else None,
        _started(table, roles),
        column.zero,
        placing.bridged(read, stalls) if len(stalls) else None,
        functools.partial(runs.events, edges_s) if runs else table.events,
    )
