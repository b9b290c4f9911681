"""The columns of a list, whatever file they came from, and what their names say."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uqrs_host.files.recording import Values
from uqrs_host.files.start import Start

_UNIT = r"(?:\W*(?:in\W*)?(?:m?s|m?sec|(?:milli)?seconds|samples|1\W?1024\W*s?(?:ec)?))?\W*"
RR_NAME = re.compile(rf"\W*+(?:r\W?r|nn|ibi|pp|inter\W?beat)\W*+(?:i|s|intervals?|values?|data)??{_UNIT}")
BEAT_NAME = re.compile(rf"\W*+(?:(?:ecg )?r\W?)?(?:peak|beat|qrs)s?\W*+(?:times?|samples?|ind(?:ex|ices))??{_UNIT}")
ECG_NAME = re.compile(r"\b(e[ck]g\d?|lead|mv|uv|raw|adc|signal)\b")


class NoListError(Exception):
    pass


@dataclass(frozen=True)
class Columns:
    names: list[str]  # in lower case, and "" where there is none
    numbers: Callable[[int], Values]
    fs: float | None  # from the file's header
    words: Callable[[int], list[str]] | None = None
    started: Start | None = None  # by the first row's clock time

    def first(self, pattern: re.Pattern[str]) -> int | None:
        return next((k for k, name in enumerate(self.names) if pattern.fullmatch(name)), None)


def finite(values: Values) -> Values:
    return np.where(np.abs(values) < 1e19, values, np.nan)
