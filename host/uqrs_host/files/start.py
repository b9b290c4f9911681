"""When a recording began, by its recorder's own clock."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple

DAY_S = 86400
_STAMPS_S = (1e9, 4e9)  # since 1970: the years 2001 to 2096


class Start(NamedTuple):
    second_of_day: float
    day: date | None = None

    def moment(self, after_s: float) -> datetime:
        """Without a day, its date means nothing."""
        return datetime.combine(self.day or date(2000, 1, 1), time()) + timedelta(seconds=self.second_of_day + after_s)


def start_at(clock: time | None, day: date | None) -> Start | None:
    """Files that know no start give midnight, and no day or a made-up one."""
    day = day if day and 1985 < day.year < 2200 else None
    if clock is None or (clock == time() and day is None):
        return None
    return Start(3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6, day)


def start_of(moment: datetime | None) -> Start | None:
    return start_at(moment.time(), moment.date()) if moment else None


def start_by_stamp(seconds: float) -> Start | None:
    """Return the start as a local date, if the timestamp looks like Unix time."""
    return start_of(datetime.fromtimestamp(seconds)) if _STAMPS_S[0] <= seconds < _STAMPS_S[1] else None
