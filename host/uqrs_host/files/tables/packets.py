"""Series of numbers, and how one that came in packets lines up with the other keys of those packets."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqrs_host.files.recording import Values
from uqrs_host.files.tables import names

Places = NDArray[np.int64]


class Packets(NamedTuple):
    """The parts in which a series came. A part is one packet's array, or the `single` values of packets in a row."""

    starts: Places  # in the series
    numbers: Places  # of each part's first packet, among all the file's, some of which may hold none of the series
    total: int
    single: bool

    def holding(self, places: Places) -> Places:
        part = np.searchsorted(self.starts, places, "right") - 1
        return self.numbers[part] + self.single * (places - self.starts[part])


@dataclass(frozen=True)
class Series:
    name: str
    length: int
    read: Callable[[int, int], Values]  # from a start to a stop, which may lie beyond the end
    clock: bool = False
    packets: Packets | None = None

    @property
    def is_time(self) -> bool:
        return self.clock or names.is_time(self.name)

    @property
    def in_arrays(self) -> bool:
        return bool(self.packets and not self.packets.single)

    @property
    def parts(self) -> int:
        """How many packets hold some of it."""
        return len(self.packets.starts) if self.packets and self.in_arrays else self.length

    def at(self, places: Places) -> Values:
        """The places must not fall."""
        return self.read(places[0], places[-1] + 1)[places - places[0]] if len(places) else np.zeros(0)


def _in_packets(series: Series, own: Packets, numbers: Places) -> Values:
    """NaN for a packet that lacks the series."""
    part = np.searchsorted(own.numbers, numbers, "right") - 1
    places = own.starts[part] + numbers - own.numbers[part]
    held = (part >= 0) & (places < np.append(own.starts[1:], series.length)[part])
    values = np.full(len(numbers), np.nan)
    values[held] = series.at(places[held])
    return values


def _packets(series: Series) -> Packets:
    first = np.zeros(1, np.int64)
    return series.packets or Packets(first, first, series.length, single=True)


def _like(series: Series, lead: Series, at: Callable[[Places], Values]) -> Series:
    def read(start: int, stop: int) -> Values:
        return at(np.arange(start, min(stop, lead.length)))

    return replace(series, length=lead.length, read=read, packets=None)


def beside(series: Series, lead: Series) -> Series | None:
    """For each value of `lead`, the one that `series` has in the same packet. None if they share no packets."""
    own, leads = _packets(series), _packets(lead)
    if not own.single or own.total != leads.total:
        return None
    return _like(series, lead, lambda places: _in_packets(series, own, leads.holding(places)))


def spread(series: Series, lead: Series) -> Series | None:
    """Each value of `series` for an equal share of `lead`, if that comes out even."""
    share, rest = divmod(lead.length, series.length)
    return None if rest else _like(series, lead, lambda places: series.at(places // share))
