"""The names of a list's columns: its intervals, its beats, and the flags by which a device marks bad ones.

The patterns are for names as `plain` gives them.
"""

import math

from uqrs_host.files.formats.text_cells import trimmed
from uqrs_host.files.tables.patterns import lazy

BAD_WORD = -1  # what `flag_value` gives for one such as `artifact`

_UNITS = r"[muμ]?s|[muμ]?sec|(?:milli|micro)?seconds|samples|1\W?1024\W*s?(?:ec)?"
_UNIT = rf"(?:\W*(?:in\W*)?(?:{_UNITS}))?\W*"
RR_NAME = lazy(rf"\W*+(?:r\W?r|nn|ibi|pp|inter\W?beat)\W*+(?:i|s|intervals?|values?|data)??{_UNIT}")
BEAT_NAME = lazy(rf"\W*+(?:(?:ecg )?r\W?)?(?:peak|beat|qrs)s?\W*+(?:times?|samples?|ind(?:ex|ices))??{_UNIT}")
ECG_NAME = lazy(r"\b(e[ck]g\d?|lead|mv|uv|raw|adc|signal)\b")

_OF = r"((rr|ibi|beat|signal)\W?)?(is\W?)?"
_BAD = r"offline|invalid|bad|poor|art[ie]facts?|error|noise|noisy|rejected|excluded|blocker(\W?bit)?"
BAD_NAME = lazy(rf"{_OF}({_BAD})(\W?(flag|code))?")
GOOD_NAME = lazy(rf"{_OF}(valid|ok|good|reliable|(skin\W?|sensor\W?)?contact(\W?(status|detected))?)")
STATUS_NAME = lazy(rf"{_OF}(status|flags?)")
QUALITY_NAME = lazy(rf"{_OF}quality")
_TRUTHS = {"true": 1, "yes": 1, "y": 1, "x": 1, "false": 0, "no": 0, "n": 0}


def plain(name: str) -> str:
    return trimmed(name).lower().replace("_", " ")


def plain_key(path: str) -> str:
    """Of a path such as `data.RR_ms`, the last part."""
    return plain(path.rpartition(".")[2])


def is_flag(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in (BAD_NAME, GOOD_NAME, STATUS_NAME, QUALITY_NAME))


def flag_value(word: str) -> float:
    """1 for a yes, 0 for a no, BAD_WORD, or NaN."""
    word = plain(word).strip(".")
    return BAD_WORD if BAD_NAME.fullmatch(word) else _TRUTHS.get(word, math.nan)
