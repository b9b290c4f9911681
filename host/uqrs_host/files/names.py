"""What the name of a column, a variable or a key says that it holds."""

import enum
import functools
import re
import unicodedata

SECONDS = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "d": 86400}


class Meaning(enum.Enum):
    INTERVALS = enum.auto()
    BEATS = enum.auto()
    LEAD_OFF = enum.auto()
    BAD = enum.auto()  # a flag that is set in bad rows
    GOOD = enum.auto()  # a flag that is set in good rows
    STATUS = enum.auto()
    QUALITY = enum.auto()
    RATE = enum.auto()
    PERIOD = enum.auto()
    COUNTER = enum.auto()
    TIME = enum.auto()
    ECG = enum.auto()
    SIGNAL = enum.auto()  # samples of something, such as `raw` or `adc`
    OTHER = enum.auto()  # another signal, or something derived from the ECG
    UNKNOWN = enum.auto()


_TIME_UNITS = {
    "ns": r"ns|nsecs?|nanos\w*",
    "us": r"[uμ]s|[uμ]secs?|micros\w*",
    "ms": r"ms|msecs?|mill?is\w*",
    "s": r"s|secs?|seconds?|sekunden?|segundos?|secondes?",
    "min": r"mins?|minut\w*",
    "h": r"(?<= )h$|hrs|hours?|stunden",
    "d": r"days?",
}
_LIST_UNIT = r"(?:\W*(?:in\W*)?(?:[muμ]?s(?:ec)?|(?:milli|micro)?seconds|samples|1\W?1024\W*s?(?:ec)?))?\W*"
_OF_A_BEAT = r"((rr|ibi|beat|signal)\W?)?(is\W?)?"
_BAD = r"offline|invalid|bad|poor|art[ie]facts?|error|noise|noisy|rejected|excluded|blocker(\W?bit)?"
_COUNTING = r"count(er)?|cnt|n?seq(uence)?|packet|pkt|frame|row|sample|index|idx|id|num(ber)?|n[or]?|[ik]"

# These patterns must match the whole name, and the first that does decides.
_WHOLE_NAMES = {
    Meaning.INTERVALS: rf"\W*+(r\W?r|nn|ibi|pp|inter\W?beat)\W*+(i|s|intervals?|values?|data)??{_LIST_UNIT}",
    Meaning.BEATS: rf"\W*+((ecg )?r\W?)?(peak|beat|qrs)s?\W*+(times?|samples?|ind(ex|ices))??{_LIST_UNIT}",
    Meaning.LEAD_OFF: r"lo ?([+-]|plus|minus|[pnm])|(ecg )?leads?\W?off\W*(plus|minus|status|flag|detected|\w{1,2})?",
    Meaning.BAD: rf"{_OF_A_BEAT}({_BAD})(\W?(flag|code))?",
    Meaning.GOOD: rf"{_OF_A_BEAT}(valid|ok|good|reliable|(skin\W?|sensor\W?)?contact(\W?(status|detected))?)",
    Meaning.STATUS: rf"{_OF_A_BEAT}(status|flags?)",
    Meaning.QUALITY: rf"{_OF_A_BEAT}quality",
    Meaning.RATE: r"(ecg ?)?(fs|sf|sr|sfreq|srate|hz|freq(uency)?|rate|sa?mpl\w* ?(rate|freq\w*|hz|per ?sec\w*))"
    r"( ?ecg)?\W*(hz\W*)?",
    Meaning.PERIOD: r"(dt|isi|(sa?mpl(e|ing)? ?)?(period|interval))\W*([mu]?s|sec)?\W*",
    Meaning.COUNTER: rf"((?:{_COUNTING})\W*){{1,3}}",
}
# These may match any word of it. Whole words keep `calibrated` from being a rate, and `corrected` an RR interval.
_PARTS = (
    (Meaning.TIME, r"\btime(stamp)?s?\b"),
    (
        Meaning.OTHER,
        r"\b(off|status|quality|sqi|hr|(heart)?rate|bpm|r?peaks?|rri?|ibi|beats?|trig(ger)?s?|markers?|events?|labels?"
        r"|annotations?|flags?|phase|onsets?|offsets?|threshold|steps?|batt\w*)\b",
    ),
    (Meaning.COUNTER, r"\b(counter|n?seq(uence)?)\b"),
    (Meaning.UNKNOWN, r"\b(index|count)\b"),
    (
        Meaning.ECG,
        r"ecg|ekg|экг|心电|心電|electrocardio|\b(lead|ml) ?(i{1,3}|\d|v\d|av[rlf])\b"
        r"|^(i{1,3}|v\d?|av[rlf]|mcl\d|cardiac)(\s*[(\[].*)?$",
    ),
    (
        Meaning.TIME,
        r"time|zeit|temps\b|tempo|tiempo|时间|時間|время|elapsed|millis|micros|epoch|since|clock"
        r"|^(t|ts|[mμun]s|(milli )?sec(ond)?s?|date|ticks?)\b|^min$",
    ),
    (
        Meaning.OTHER,
        r"\b(ppg|pleth|bvp|pulse|ir|red|green|sp ?o|resp\w*|rsp|breath\w*|flow|abp|art|bp|pap|cvp|pressure|eeg|emg|eog"
        r"|eda|gsr|acc\w*|gyr\w*|mag|temp\w*|co|pcg|scg|audio|sync|ttl|stim\w*|digital|rssi|speed|dist\w*|alt\w*|humid\w*)\d*\b",
    ),
    (Meaning.SIGNAL, r"\b(lead|mv|[uμ]v|raw|adc|signal|samples?)\b"),
)


def plain(name: str) -> str:
    """Return the name in lower case and with spaces for underscores."""
    return unicodedata.normalize("NFKC", name).replace("_", " ").strip().lower()


def key(name: str) -> str:
    """Return the last part of a path such as `data.RR_ms`, made plain."""
    return plain(name.rstrip(". ").rpartition(".")[2])


def _worded(name: str) -> str:
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))


@functools.lru_cache(1024)
def meaning(name: str) -> Meaning:
    """Judge a name. Of a path the last part counts, and those before it if that says nothing, as in `rr.value`."""
    folder, _, last = name[-200:].rstrip(". ").rpartition(".")
    whole = (found for found, pattern in _WHOLE_NAMES.items() if re.fullmatch(pattern, plain(last)))
    in_part = (found for found, pattern in _PARTS if re.search(pattern, _worded(last)))
    found = next(whole, None) or next(in_part, Meaning.UNKNOWN)
    if folder and found in (Meaning.SIGNAL, Meaning.UNKNOWN):
        return meaning(f"{folder} {last}")
    return found


def likeness(name: str) -> int:
    """Return 1 for the name of an ECG, 0 for one that may be, and -1 for the name of something else."""
    return {Meaning.ECG: 1, Meaning.SIGNAL: 0, Meaning.UNKNOWN: 0, Meaning.COUNTER: 0}.get(meaning(name), -1)


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d]+", _worded(name))


def time_unit(name: str) -> str | None:
    """Return the key of SECONDS that the name mentions."""
    text = " ".join(words(name))
    return next((unit for unit, pattern in _TIME_UNITS.items() if re.search(rf"\b({pattern})\b", text)), None)
