"""Named arrays, as MATLAB, numpy, HDF5 and JSON files hold them, as the columns of a table."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files import names
from uqrs_host.files.recording import Values
from uqrs_host.files.source import Source
from uqrs_host.files.table import MAX_COLUMNS, SHORTEST_SERIES, Column, Read, Table

_LABELS = ("labels", "label", "titles", "names", "channels", "channelnames", "chnames", "leads", "leadnames", "columns")


@dataclass
class Arrays:
    source: Source
    columns: list[Column] = field(default_factory=list)
    texts: dict[str, list[str]] = field(default_factory=dict)

    def _texts(self, keys: tuple[str, ...], count: int) -> list[str]:
        """Return the texts under one of these keys, if there are so many."""
        named = (texts for key, texts in self.texts.items() if names.key(key).replace(" ", "") in keys)
        return next(([text.strip() for text in texts] for texts in named if len(texts) == count), [])

    def add(self, name: str, shape: tuple[int, ...], data: Callable[[], Any]) -> None:
        """Add an array of numbers, whose longer side is time. `data` gives something to slice, anew for each read."""
        axes = sorted((axis for axis, n in enumerate(shape) if n != 1), key=lambda axis: (-shape[axis], axis))
        if 0 in shape or len(axes) > 2:
            return
        if not axes or shape[axes[0]] < SHORTEST_SERIES:
            values = np.array(data()[...], dtype=float).ravel()
            self.columns.append(Column(name, len(values), lambda start, stop: values[start:stop]))
            return
        count = shape[axes[1]] if len(axes) > 1 else 1
        if count > MAX_COLUMNS:
            self.source.warnings.append(f"{name or 'the array'} has {count} channels; the limit is {MAX_COLUMNS}")
            return

        def reader(channel: int) -> Read:
            def read(start: int, stop: int) -> Values:
                place = {axes[0]: slice(start, min(stop, shape[axes[0]])), **dict.fromkeys(axes[1:], channel)}
                with self.source.read_as("file of arrays"):
                    return np.array(data()[tuple(place.get(axis, 0) for axis in range(len(shape)))], dtype=float)

            return read

        labels, units = self._texts(_LABELS, count), self._texts(("unit", "units"), count) or [""] * count
        side = "row" if name and axes[0] > axes[-1] else "column"
        for k in range(count):
            placed = name if name and count == 1 else f"{name} {side} {k}".strip()
            own = labels[k] if labels and (count > 1 or name == "data") else placed
            self.columns.append(Column(own, shape[axes[0]], reader(k), unit=units[k]))

    def table(self) -> Table:
        if max((column.length for column in self.columns), default=0) < SHORTEST_SERIES:
            cause = next(iter(self.source.warnings), "none in one or two dimensions is long enough for a signal")
            raise UserError(f"{self.source} holds no usable array of real numbers: {cause}")
        unit = "".join(self._texts(("unit", "units"), 1))
        return Table(self.source, [replace(column, unit=column.unit or unit) for column in self.columns])
