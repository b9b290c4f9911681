"""From named arrays and scalars, as MATLAB, numpy, HDF5 and JSON files hold them, to a table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.recording import CHUNK, FASTEST_HZ, MILLIVOLTS, SLOWEST_HZ, Choices, Values
from uqrs_host.files.source import Source
from uqrs_host.files.tables import channels, names
from uqrs_host.files.tables.columns import MAX_COLUMNS, PREVIEW_ROWS, Table
from uqrs_host.files.tables.list_names import BEAT_NAME, RR_NAME, is_flag, plain, plain_key
from uqrs_host.files.tables.packets import Series, beside, spread
from uqrs_host.files.tables.sequence import counter_in

SHORTEST_SIGNAL = 32
_OF_PACKETS = " (packet)"  # so that the name is a counter's
_LABELS = ("labels", "label", "titles", "names", "channels", "channelnames", "chnames", "leads", "leadnames", "columns")


def _last(name: str) -> str:
    return "".join(names.words(name.rsplit(".", 1)[-1]))


def _is_list(series: Series) -> bool:
    """By its key, or as in `rr.value` by the last two."""
    keys = plain_key(series.name), plain(" ".join(series.name.split(".")[-2:]))
    return any(pattern.fullmatch(key) for pattern in (RR_NAME, BEAT_NAME) for key in keys)


def _may_be_samples(series: Series) -> bool:
    return series.in_arrays and names.hint(series.name) != names.OTHER and not _is_list(series)


def _counts(series: Series) -> bool:
    return not series.is_time and bool(counter_in(0, series.read(0, PREVIEW_ROWS), named=True))


def _stamping(series: Series, lead: Series) -> Series | None:
    """A packet's one time or count, for each of its samples. None if the packets cannot be told."""
    found = beside(series, lead)
    if not found or np.isfinite(found.read(0, PREVIEW_ROWS)).mean() < 0.9:
        found = spread(series, lead)
    return found and (found if found.is_time else replace(found, name=found.name + _OF_PACKETS))


@dataclass
class Variables:
    source: Source
    series: list[Series] = field(default_factory=list)
    marks: list[Series] = field(default_factory=list)  # flags and lead-off marks, which may be rare or in words
    numbers: dict[str, float] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, name: str, shape: tuple[int, ...], data: Callable[[], Any]) -> None:
        """An array of numbers. `data` gives something to slice, anew for each read. The longer side is time."""
        axes = sorted((axis for axis, n in enumerate(shape) if n != 1), key=lambda axis: (-shape[axis], axis))
        if 0 in shape or len(axes) > 2:
            return
        if not axes or shape[axes[0]] < SHORTEST_SIGNAL:
            values = np.asarray(data()[...], dtype=float).ravel()
            if np.all(values == values[0]):  # one rate for each channel, say
                self.numbers[name] = float(values[0])
            return
        count = shape[axes[1]] if len(axes) > 1 else 1
        if count > MAX_COLUMNS:
            self.warnings.append(f"{name or 'the array'} has {count} channels; the limit is {MAX_COLUMNS}")
            return

        def reader(channel: int) -> Callable[[int, int], Values]:
            def read(start: int, stop: int) -> Values:
                place = {axes[0]: slice(start, stop), **dict.fromkeys(axes[1:], channel)}
                return np.array(data()[tuple(place.get(axis, 0) for axis in range(len(shape)))], dtype=float)

            return read

        labels = next((t for key, t in self.texts.items() if _last(key) in _LABELS and len(t) == count), None)
        side = "row" if axes[0] > axes[-1] else "column"
        for k in range(count):
            placed = name if count == 1 else f"{name} {side} {k}" if name else ""
            own = labels[k].strip() if labels and (count > 1 or name == "data") else placed
            self.series.append(Series(own, shape[axes[0]], reader(k)))

    def _text(self, *keys: str) -> list[str]:
        return next((texts for key, texts in self.texts.items() if _last(key) in keys), [])

    def _rate(self, lead: str) -> float | None:
        """Where there are several, the one named for the ECG or lying nearest to it."""
        rates = {}
        for name, value in self.numbers.items():
            if names.is_rate(name) and names.hint(name.rpartition(".")[0]) != names.OTHER and value > 0:
                rates[name] = value
            elif names.is_period(name) and value > 0:
                unit = names.time_unit(" ".join([name.rsplit(".", 1)[-1], *self._text(_last(name) + "units")]))
                options = [1 / (value * names.SECONDS[u]) for u in ([unit] if unit else ["s", "ms", "µs"])]
                if fs := next((fs for fs in options if SLOWEST_HZ <= fs <= FASTEST_HZ), None):
                    rates[name] = float(f"{fs:.6g}")
        rates = {name: fs for name, fs in rates.items() if _last(name) != "rate" or len(rates) == 1 and fs > 220}

        def nearness(name: str) -> tuple[bool, bool, bool]:
            folder = name.rpartition(".")[0]
            return (
                "ecg" in name.lower(),
                bool(folder) and lead.startswith(folder),
                "samp" in _last(name) or _last(name) == "fs",
            )

        best = {fs for name, fs in rates.items() if nearness(name) == max(map(nearness, rates))}
        return best.pop() if len(best) == 1 else None

    def _lead(self, choices: Choices) -> Series:
        """The series whose length the others must share. A named list gives way only to what may be a signal."""
        wanted, given = choices.channel, [series.name for series in self.series]
        if wanted and not wanted.isdecimal() and (k := channels.named(given, wanted)) is not None:
            return self.series[k]
        longest = max(series.length for series in self.series)
        samples = max((series.length for series in self.series if _may_be_samples(series)), default=0)

        def worth(series: Series) -> tuple[int, ...]:
            """The weightiest reason comes first."""
            listed = _is_list(series) and series.length >= SHORTEST_SIGNAL
            hint = names.OTHER if listed else names.hint(series.name)
            return (
                listed and choices.of_list,
                series.length > longest / 20,
                not (series.is_time or names.is_counter(series.name)) or listed,
                hint == names.ECG,
                listed and series.length > samples / 2,  # and not one value beside each packet of samples
                hint,
                series.in_arrays,
                series.length,
            )

        return max(self.series, key=worth)

    def _stamps(self, lead: Series, kept: list[Series]) -> list[Series]:
        """The time and the counter of the packets in which `lead` came, where its samples have none of their own."""
        others = [series for series in self.series if series.length != lead.length][:MAX_COLUMNS]
        fitting = (series for series in others if series.is_time or lead.packets or names.is_counter(series.name))
        stamps = [(series, found) for series in fitting if (found := _stamping(series, lead))]
        timed = any(series.is_time for series in kept)
        times = [found for _, found in stamps if found.is_time and not timed]
        counters = [(series, found) for series, found in stamps if _counts(found)]
        own = [found for series, found in counters if series.length <= lead.parts]  # others would show false losses
        if counters and not (own or times or timed):
            shared, _ = counters[0]
            self.warnings.append(f"{shared.name} also counts entries without {lead.name}, so it shows no losses")
        return times[:1] + own[:1]

    def _marks(self, lead: Series, kept: list[Series]) -> list[Series]:
        """A list's flags or a signal's lead-off marks, for each of its values."""
        new = (mark for mark in self.marks if all(mark.name != series.name for series in kept))
        marks = [found for mark in new if (found := mark if mark.length == lead.length else beside(mark, lead))]
        if _is_list(lead):
            return [mark for mark in marks if is_flag(plain_key(mark.name))]
        # One that is always set is a setting, such as `lead_off_enabled`.
        return [mark for mark in marks if names.is_lead_off(mark.name) and not all(mark.read(0, PREVIEW_ROWS) > 0)]

    def table(self, choices: Choices) -> Table:
        if max((series.length for series in self.series), default=0) < SHORTEST_SIGNAL:
            cause = f": {self.warnings[0]}" if self.warnings else " in one or two dimensions, long enough for a signal"
            raise UserError(f"{self.source} holds no usable array of real numbers{cause}")
        lead = self._lead(choices)
        kept = [series for series in self.series if series.length == lead.length]
        with self.source.read_as("file of arrays"):
            kept += self._stamps(lead, kept) + self._marks(lead, kept)
        if len(kept) > MAX_COLUMNS:
            raise UserError(f"{self.source} has {len(kept)} channels; the limit is {MAX_COLUMNS}")
        taken = {series.name.removesuffix(_OF_PACKETS) for series in kept}
        if others := [s.name for s in self.series if s.name not in taken and s.length > lead.length / 20]:
            self.notes.append(f"of another length, and read only if --channel names them: {', '.join(others[:12])}")
        rivals = [s.name for s in self.series if _is_list(s) and abs(s.length - lead.length) > 1]
        if rivals and _is_list(lead):  # beats are one more than their own intervals
            self.warnings.append(f"only {lead.name} is read; to read {rivals[0]}, save it in a file of its own")

        def rows(columns: list[int], start: int, stop: int) -> Values:
            with self.source.read_as("file of arrays"):
                return np.column_stack([kept[i].read(start, min(stop, lead.length)) for i in columns])

        def read(columns: list[int]) -> Iterator[Values]:
            size = CHUNK // max(1, len(columns) // 4)
            return (rows(columns, start, start + size) for start in range(0, lead.length, size))

        units = [unit.strip() for unit in self._text("unit", "units")]
        return Table(
            self.source,
            [series.name for series in kept],
            rows(list(range(len(kept))), 0, PREVIEW_ROWS),
            read,
            frozenset(i for i, series in enumerate(kept) if series.clock),
            self._rate(lead.name),
            units
            if len(units) == len(kept)
            else [u for u in units[:1] if len(units) == 1 and u.lower() in MILLIVOLTS] * len(kept),
            self.notes,
            self.warnings,
        )
