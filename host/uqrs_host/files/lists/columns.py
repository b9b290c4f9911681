"""The columns of a list, whatever file they came from."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uqrs_host.files.recording import Values
from uqrs_host.files.start import Start


class NoListError(Exception):
    pass


@dataclass(frozen=True)
class Columns:
    names: list[str]  # in lower case, and "" where there is none
    numbers: Callable[[int], Values]
    fs: float | None  # from the file's header
    words: Callable[[int], list[str]] | None = None
    started: Start | None = None  # by the first row's clock time
    warnings: tuple[str, ...] = ()

    def first(self, pattern: re.Pattern[str]) -> int | None:
        return next((k for k, name in enumerate(self.names) if pattern.fullmatch(name)), None)


def finite(values: Values) -> Values:
    return np.where(np.abs(values) < 1e19, values, np.nan)
