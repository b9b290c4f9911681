"""What the lines before a text file's data say: the rate, the unit and the channels' names."""

import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from uqrs_host.files import names

_NUMBER = r"(\d*[.,]?\d+(?:e[-+]?\d+)?)"
_TIME_UNIT = r"((?:[mµμun]|milli|micro)?s(?:ec(?:ond)?s?)?|min)\b"
_RATE_BY_NAME = re.compile(
    rf"(?:sampl\w*[ _-]?(?:rate|freq\w*)|samples[ _]per[ _]sec\w*|\bfs\b|\bsrate\b|\bsfreq\b)"
    rf"(?:[ _(\[]*(k?)hz)?[^\w.]*{_NUMBER}\s*(k(?=hz|s|\b))?",
    re.I,
)
_PERIOD_FIRST = re.compile(rf"{_NUMBER}\s*{_TIME_UNIT}\s*(?:/|per )\s*sample", re.I)
_PERIOD_BY_NAME = re.compile(
    r"(?:sampl\w*[ _-]?(?:interval|period|time)|time[ _-]?step|^\W*(?:interval|dt|delta[ _]?[tx]))"
    rf"(?:[ _(\[]+{_TIME_UNIT})?[^\w.]*{_NUMBER}(?![\d:])[\s,;\"]*(?:{_TIME_UNIT})?",
    re.I,
)
_RATE_BY_UNIT = re.compile(rf"{_NUMBER}\s*(k?)(?:hz|hertz|sps|sa?(?:mples)?\s*(?:/|per )\s*s(?:ec\w*)?)\b", re.I)
_NOT_THE_RATE = re.compile(r"filter|notch|pass|mains|line|cut|band|[hl]pf?\b|\d\s*(hz)?\s*(-|–|to)\s*\d+\s*k?hz", re.I)
_UNIT = re.compile(r"^\W*(?:unit\w*|einheit)\W+([mµμu]?V)\b", re.I)
_FASTEST_IN_THOUSANDS = 20
_LONGEST_HEADER = 1000  # lines


def _hertz(text: str, kilo: str | None) -> float:
    value = float(text.replace(",", "."))
    return value * 1000 if kilo or (value < _FASTEST_IN_THOUSANDS and re.search(r"[.,]\d{3}$", text)) else value


def _from_period(text: str, unit: str | None) -> float | None:
    """Without a unit it is seconds: a period of 4 then gives no rate, and the user is asked."""
    seconds = float(text.replace(",", ".")) * names.SECONDS[names.time_unit(unit or "s") or "s"]
    return float(f"{1 / seconds:.6g}") if 0 < seconds < 0.1 else None


def rate(preamble: list[str]) -> float | None:
    """By a name such as `Sample Rate`, by a period, or by the unit alone, which serves exports in other languages."""
    lines = [line[:2000] for line in preamble if any(map(str.isdigit, line))]
    for line in sorted(lines, key=lambda line: -names.likeness(re.sub(r"(?i)sampl|rate|freq.*", "", line[:60]))):
        if found := _RATE_BY_NAME.search(line):
            if period := re.match(rf"\s*{_TIME_UNIT}(?!\s*/\s*s(ec)?\b)", line[found.end(2) :], re.I):
                return _from_period(found[2], period[1])  # `Sample rate: 4 ms`
            return _hertz(found[2], found[1] or found[3])
    for line in lines:
        if (found := _PERIOD_FIRST.search(line)) and (fs := _from_period(found[1], found[2])):
            return fs
        if (found := _PERIOD_BY_NAME.search(line)) and (fs := _from_period(found[2], found[1] or found[3])):
            return fs
    for line in lines:
        if not _NOT_THE_RATE.search(line) and (found := _RATE_BY_UNIT.search(line)):
            return _hertz(found[1], found[2])
    return None


def unit(preamble: list[str]) -> str:
    return next((found[1] for line in preamble if "v" in line.lower() and (found := _UNIT.search(line))), "")


class Stated(NamedTuple):
    """What a maker's header says of the table below it."""

    names: Sequence[str] = ()
    start: int | None = None  # the first line of data
    units: Sequence[str] = ()
    decimal: str | None = None
    of_last_columns: bool = False  # columns of times may stand before those that are named


def _opensignals(head: list[str]) -> Stated | None:
    """OpenSignals lists the columns in JSON. Each analog one is also named for its sensor."""
    try:
        found = []
        for device in json.loads(next((line for line in head[:4] if "{" in line), "").lstrip('# "')).values():
            sensors = dict(zip(device["label"], device["sensor"], strict=False))
            found += [f"{name} {sensors.get(name, '')}".strip() for name in device["column"]]
        return Stated(found)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def _labchart(head: list[str]) -> Stated | None:
    titles = (line.rstrip().split("\t")[1:] for line in head if line.startswith("ChannelTitle="))
    return next((Stated(own, of_last_columns=True) for own in titles), None)


def _biopac(head: list[str]) -> Stated | None:
    """AcqKnowledge lists each channel's name and unit, then a row of `CH1 CH2`, then one of the channels' lengths."""
    lines = [line.strip(' \t,;"') for line in head]
    first = next((k for k, line in enumerate(lines[:12]) if re.fullmatch(r"\d{1,3} channels?", line)), None)
    if first is None or not any(map(_PERIOD_FIRST.search, lines[:first])):
        return None
    count = int(lines[first].split()[0])
    for k in range(first + 1, len(lines) - 1):
        titles = re.split(r'[\s,;"]+', lines[k])
        if len(titles) in (count, count + 1) and all(re.fullmatch(r"CH\d+", title) for title in titles[-count:]):
            break
    else:
        return None
    time, described = titles[:-count], lines[first + 1 : k]
    if len(described) != 2 * count or not count:  # a blank name or unit leaves no line to count by
        described = [""] * 2 * len(titles[-count:])
    lengths = re.findall(r"\d+", lines[k + 1])
    has_lengths = (
        len(lengths) == count
        and not re.search(r"[-.]", lines[k + 1])
        and (time or len(set(lengths)) == 1 or "samples" in lines[k + 1])
    )
    own = [f"{name} ({title})" if name else title for name, title in zip(described[::2], titles[-count:], strict=True)]
    decimal = "." if len(titles) > 1 and "\t" not in head[-1] and ";" not in head[-1] else None
    return Stated(time + own, k + 1 + bool(has_lengths), [""] * len(time) + described[1::2], decimal)


def _polar(head: list[str]) -> Stated | None:
    """Intervals follow `[HRData]` in an .hrm file, and Polar Flow calls them `duration`."""
    for k, line in enumerate(head):
        if line.lower().replace('"', "").replace(";", ",").strip(" \t,") in ("[hrdata]", "duration,offline"):
            return Stated(["rr", "offline"], k + 1)
    return None


def _kubios(head: list[str]) -> Stated | None:
    """Kubios puts the intervals below a long report, with a row of units, and beside spectra of other lengths."""
    for k, line in enumerate(head[:-1]):
        if "RR interval" in line and "(s)" in head[k + 1]:
            return Stated([cell.strip(' "') for cell in re.split(r"[,;\t]", line)], k + 2)
    return None


def of_maker(head: list[str]) -> Stated:
    makers = (_opensignals, _labchart, _biopac, _polar, _kubios)
    return next(filter(None, (maker(head[:_LONGEST_HEADER]) for maker in makers)), Stated())
