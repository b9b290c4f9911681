"""Puts a log's rows in their true sequence: repeated ones are dropped, and a counter shows the lost ones.

A row here is a value, a time and a count. Either of the last two may be missing throughout.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uqrs_host.files.recording import CHUNK, Values
from uqrs_host.files.tables.spool import Spool

VALUE, TIME, COUNT = range(3)
_REACH = 2048  # rows; how long ago a repeated packet may have come first
_LONGEST_LOSS = 10_000_000  # rows; a longer jump is a counter that was set
_LONGEST_PACKET = 256  # rows
_SHORT_TURN = 300  # steps
_SURE = 0.9


@dataclass(frozen=True)
class Counter:
    column: int
    modulus: int  # 0 if it was not seen to wrap
    rows: int  # for each count, where it counts packets
    stride: int = 1  # its step, as where each packet has the number of its first sample

    def steps(self, counts: Values) -> Values:
        """One that has not been seen to wrap may yet do so, from just below a power of two."""
        steps = np.diff(counts)
        if self.modulus:
            return steps % self.modulus / self.stride
        power = 2 ** np.ceil(np.log2(np.clip(counts[:-1], 0, 2**52) + 1))
        return np.where((steps < 0) & (steps % power <= power // 64), steps % power, steps) / self.stride


def counter_in(column: int, values: Values, named: bool) -> Counter | None:
    """A column that mostly steps by one, or evenly but wraps too often for a clock. A named one may count packets."""
    x = values[np.isfinite(values)]
    moves = np.flatnonzero(np.diff(x))
    steps = np.diff(x)[moves]
    if len(moves) < 16 or len(x) < _SURE * len(values) or np.any(x != np.rint(x)) or np.abs(x).max() > 2**52:
        return None
    rows = int(np.quantile(np.diff(moves), 0.25)) if len(moves) < 0.45 * len(x) else 1
    if rows > 1 and named and np.mean(steps == rows) >= 0.7:
        return Counter(column, 0, rows, stride=rows)
    stride = max(1, int(np.median(steps))) if np.sum(steps < 0) > max(2, len(steps) / _SHORT_TURN) else 1
    if np.mean(steps == stride) < 0.7 or (rows > 1 and not named):
        return None
    # This range leaves out garbled counts, and perhaps a few true ones.
    low, high = np.quantile(x, (0.0005, 0.9995), method="nearest")
    turns = stride - steps[(steps <= low - high) & (steps >= 1.01 * (low - high))]
    wraps = turns[(turns == high - low + stride) | (turns % 256 == 0) | (turns % 100 == 0)]
    modulus = int(wraps.max(initial=0))
    return Counter(column, modulus, rows, stride) if stride == 1 or (modulus and not modulus % stride) else None


def _runs(values: Values) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """Where each run of equal values starts, its size, and each value's place in its run."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    sizes = np.diff(starts, append=len(values))
    return starts, sizes, np.arange(len(values)) - np.repeat(starts, sizes)


def second_copies(values: Values) -> NDArray[np.bool_]:
    """Each second row, if the values vary and nearly all stand twice in a row. Otherwise none."""
    _, sizes, place = _runs(values)
    doubled = len(np.unique(values)) >= 8 and np.mean(sizes % 2 == 0) > _SURE and np.mean(sizes == 2) > 0.3
    return np.asarray((place % 2 == 1) & doubled)


def _same(a: Values, b: Values) -> NDArray[np.bool_]:
    return np.asarray(((a == b) | (np.isnan(a) & np.isnan(b))).all(axis=1))


def _doubled(rows: Values, once: bool) -> NDArray[np.bool_]:
    """Rows with one stamp, whose second half is the first again. Rounded stamps do that too, but only by chance."""
    starts, sizes, place = _runs(rows[:, 1])
    half = np.repeat(sizes // 2, sizes)
    second = (place >= half) & (half > 0)
    alike = np.logical_and.reduceat(~second | _same(rows, rows[np.arange(len(rows)) - half * second]), starts)
    alike &= sizes % 2 == 0
    if np.mean(alike) < _SURE or np.nanmin(rows[:, 0], initial=np.inf) == np.nanmax(rows[:, 0], initial=-np.inf):
        long = sizes >= 2 * np.quantile(sizes, 0.25)
        alike &= long & (once or (long.any() and np.mean(alike[long]) > _SURE))
    return np.asarray(second & np.repeat(alike, sizes))


def _sent_again(rows: Values, modulus: int) -> NDArray[np.bool_]:
    """Runs that step back, and repeat earlier rows in both value and stamp."""
    again, steps = np.zeros(len(rows), bool), np.diff(rows[:, 1])
    irregular = (steps % modulus > 1) if modulus else steps < 0
    for k in (np.flatnonzero(irregular) + 1).tolist()[: len(rows) // 8]:
        first = max(0, k - _REACH)
        for j in (np.flatnonzero(rows[first:k, 1] == rows[k, 1]) + first).tolist()[::-1][:32]:
            same = _same(rows[j:k][: len(rows) - k], rows[k : 2 * k - j])
            run = int(np.argmin(np.append(same, False)))
            resumes = k + run < len(rows) and rows[k + run, 1] > rows[k - 1, 1] and not modulus
            if not again[k] and (run == k - j or (run >= 4 and resumes)) and not again[j]:
                again[k : k + run] = True
    return again


@np.errstate(invalid="ignore")  # a garbled count may be infinite
def _sent_again_in_part(rows: Values, modulus: int) -> NDArray[np.bool_]:
    """The same for counted rows of which one copy is damaged. A wrapping counter would show it as a long loss."""
    again, wrap = np.zeros(len(rows), bool), modulus or np.inf
    backs = -np.diff(rows[:, 1]) % wrap
    for k in (np.flatnonzero((backs > 0) & (backs < min(wrap / 2, _LONGEST_PACKET))) + 1).tolist():
        back = int(backs[k - 1])
        passed = (rows[k - 1, 1] - rows[k : k + back + 1, 1]) % wrap > back
        run = rows[k : k + int(np.argmax(np.append(passed, True)))]
        earlier = set(map(tuple, rows[max(0, k - back - 1) : k].tolist()))
        if sum(tuple(row) in earlier for row in run.tolist()) >= max(3, len(run) / 2):
            again[k : k + len(run)] = True
    return again


class Sequence:
    def __init__(self, counter: Counter | None) -> None:
        self._counter, self._spool = counter, Spool(3)
        self._repeated = self._lost = self._holes = self._resets = 0

    def _kept(self) -> Iterator[Values]:
        counter = self._counter
        modulus = counter.modulus // counter.stride if counter else 0
        for start in range(0, len(self._spool), CHUNK):
            first = max(0, start - _REACH)
            rows = self._spool.read(first, start + CHUNK + _REACH)
            pairs = rows[:, [VALUE, COUNT]] / (1, counter.stride) if counter else rows[:, [VALUE, TIME]]
            kept = np.flatnonzero(~_doubled(pairs, bool(counter)))
            kept = kept[~_sent_again(pairs[kept], modulus)]
            if counter and counter.rows == 1:
                kept = kept[~_sent_again_in_part(pairs[kept], modulus)]
            own = kept[(kept >= start - first) & (kept < start - first + CHUNK)]
            self._repeated += min(CHUNK, len(self._spool) - start) - len(own)
            yield rows[own]

    def _missing(self, counts: Values, counter: Counter) -> NDArray[np.int64]:
        """How many rows were lost after each but the last."""
        steps = counter.steps(counts)
        across = (steps[:-1] + steps[1:]) % (counter.modulus / counter.stride or np.inf)
        returns = (across >= 0) & (across <= 3) & ~np.isin(steps[1:], (0, 1))
        garbled = np.flatnonzero((np.abs(steps[:-1] - 1) > 1) & returns)
        steps[garbled], steps[garbled + 1] = 1, np.maximum(1, across[garbled] - 1)
        was_set = (steps < 0) | (steps * counter.rows > _LONGEST_LOSS)
        self._resets += int(was_set.sum())
        return np.asarray(np.rint(np.where(was_set, 0, np.maximum(0, steps - 1)) * counter.rows), np.int64)

    def _filled(self, counter: Counter) -> Iterator[Values]:
        before = np.zeros((0, 3))
        for chunk in self._kept():
            rows = np.concatenate([before, chunk[np.isfinite(chunk[:, COUNT])]])
            missing, done = self._missing(rows[:, COUNT], counter), len(before)
            for k in np.flatnonzero(missing).tolist():
                yield rows[done : k + 1]
                lost = np.full((missing[k], 3), np.nan)
                lost[:, TIME] = np.linspace(rows[k, TIME], rows[k + 1, TIME], missing[k] + 2)[1:-1]
                yield lost
                done, self._lost, self._holes = k + 1, self._lost + len(lost), self._holes + 1
                if self._lost > _LONGEST_LOSS + 10 * len(self._spool):
                    raise ValueError("it shows far more rows lost than kept")
            yield rows[done:]
            before = rows[-1:]

    def mended(self, chunks: Iterable[Values]) -> Iterator[Values]:
        """A lost row has NaN for its value."""
        for rows in chunks:
            self._spool.append(rows)
        return self._filled(self._counter) if self._counter else self._kept()

    def warnings(self) -> list[str]:
        told = (
            (self._repeated, f"{self._repeated} rows repeat earlier ones, and were dropped"),
            (self._lost, f"the counter shows {self._lost} lost rows in {self._holes} places, which are gaps"),
            (self._resets, f"the counter is set anew {self._resets} times; the rows are taken as unbroken there"),
        )
        return [text for count, text in told if count]
