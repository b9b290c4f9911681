"""The units and the rate that a file states, and those that its values allow."""

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files import names
from uqrs_host.files.choices import Choices
from uqrs_host.files.names import SECONDS, Meaning
from uqrs_host.files.recording import FASTEST_HZ, SLOWEST_HZ, Values
from uqrs_host.files.table import CLOCK_TIME, Column, Table

_MILLIVOLTS = {"v": 1000.0, "volts": 1000.0, "mv": 1.0, "uv": 0.001, "μv": 0.001}
_RR_UNITS_S = {"ms": 1e-3, "s": 1.0, "us": 1e-6, "1024": 1 / 1024}
_USUAL_RR_S = (0.2, 2.5)  # a person's median interval lies between these
_FASTEST_HEART = 220  # bpm; a lower number that is called `rate` may be the heart's


def millivolts(column: Column) -> float | None:
    """Return the voltage of 1 in the values, by the header or by a name such as `ECG (uV)`."""
    stated = [names.plain(column.unit), *names.words(column.name.lower())[1:]]
    return next((_MILLIVOLTS[word] * column.step for word in stated if word in _MILLIVOLTS), None)


def split_clock(text: str | None) -> tuple[str, float | None]:
    """Return the column and the unit in seconds of a flag's COLUMN:UNIT."""
    name, colon, unit = (text or "").rpartition(":")
    return (name, SECONDS[unit]) if colon and unit in SECONDS else (text or "", None)


def clock_unit(tick: float | None) -> str | None:
    return next((unit for unit, seconds in SECONDS.items() if seconds == tick), None)


def tick_s(column: Column, flag: str | None = None) -> float | None:
    """Return a clock's unit, if --clock, its name or the header gives it."""
    stated = names.time_unit(f"{column.name} {column.unit}")
    return 1 if column.spelling == CLOCK_TIME else split_clock(flag)[1] or SECONDS.get(stated or "")


def rates(period: float, stated_s: float | None) -> dict[float, float]:
    """Return the sampling rate by each unit that gives a possible one."""
    each = {tick: 1 / period / tick for tick in ([stated_s] if stated_s else SECONDS.values())}
    return {tick: fs for tick, fs in each.items() if 0.99 * SLOWEST_HZ <= fs <= FASTEST_HZ}


def agree(fs: float, other: float) -> bool:
    return abs(fs / other - 1) <= 0.02


def _rate_in(column: Column, lead: Column) -> float | None:
    """Return the rate that a key or a constant column gives, as `fs` or `sampling_period` do."""
    meaning, is_setting = names.meaning(column.name), column.length != lead.length
    if meaning not in (Meaning.RATE, Meaning.PERIOD) or names.likeness(column.name.rpartition(".")[0]) < 0:
        return None
    if not len(column.numbers) or np.ptp(column.numbers) or (value := float(column.numbers[0])) <= 0:
        return None
    if meaning is Meaning.PERIOD:
        possible = rates(value, tick_s(column)).values() if is_setting or column.packets else ()
        return next((float(f"{fs:.6g}") for fs in possible), None)
    return value if names.key(column.name) != "rate" or (is_setting and value > _FASTEST_HEART) else None


def stated_rate(table: Table, lead: Column) -> float | None:
    """Return the rate that the file states. Of several, the one named for the ECG or lying nearest to it counts."""
    if lead.fs or table.only_signals:
        return lead.fs

    def nearness(name: str) -> tuple[bool, bool, bool]:
        folder, key = name.rpartition(".")[0], names.key(name)
        return "ecg" in name.lower(), bool(folder) and lead.name.startswith(folder), "samp" in key or key == "fs"

    stated = {column.name: fs for column in table.columns if (fs := _rate_in(column, lead))}
    nearest = max(map(nearness, stated), default=None)
    best = {fs for name, fs in stated.items() if nearness(name) == nearest}
    return best.pop() if len(best) == 1 else None


def stated_rr_unit(column: Column, fs: float | None) -> str | None:
    """Return a unit that a name can only mean. Files say `ms` of seconds and of 1/1024 s too."""
    if "1024" in (name := f"{column.name} {column.unit}"):
        return "1024"
    return "samples" if fs and "sample" in name.lower() else "us" if names.time_unit(name) == "us" else None


def rr_unit_s(unit: str | None, fs: float | None) -> float:
    if unit == "samples" and not fs:
        raise UserError("--rr-unit samples needs their rate; give it with --fs")
    return 1 / fs if unit == "samples" and fs else _RR_UNITS_S[unit or "s"]


def of_intervals(rr: Values, choices: Choices, stated: str | None = None, fs: float | None = None) -> str | None:
    """Return the unit in which these numbers are heartbeats' intervals."""
    positive, (low, high) = rr[rr > 0], _USUAL_RR_S
    if len(positive) < max(1, 0.9 * np.count_nonzero(rr)):
        return None
    usual = np.median(positive) * choices.time_scale
    possible = (unit for unit in ([stated] if stated else ["ms", "s"]) if low <= usual * rr_unit_s(unit, fs) <= high)
    return choices.rr_unit or next(possible, None)
