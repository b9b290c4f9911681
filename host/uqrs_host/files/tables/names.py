"""What the name of a column, a variable or a key hints at."""

import re

from uqrs_host.files.tables.patterns import lazy

ECG, UNKNOWN, OTHER = 2, 1, 0
SECONDS = {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "d": 86400}

_UNITS = {
    "ns": r"ns|nsecs?|nanos\w*",
    "µs": r"us|µs|μs|[uµμ]secs?|micros\w*",
    "ms": r"ms|msecs?|mill?is\w*",
    "s": r"s|secs?|seconds?|sekunden?|segundos?|secondes?",
    "min": r"mins?|minut\w*",
    "h": r"hrs|hours?|stunden",
    "d": r"days?",
}
_TIME = lazy(r"time|zeit|temps|tempo|tiempo|elapsed|millis|micros|^(t|ts|s|ms|us|µs|μs|ns|sec\w*)(\b|_)")
_LEAD_OFF = lazy(r"^lo[ _]?([+-]|plus|minus|p|n|m)$|^leads?[ _-]?off")
_ECG = lazy(
    r"ecg|ekg|экг|心电|心電|electrocardio|\b(lead|ml)[ _]?(i{1,3}|\d|v\d|av[rlf])\b"
    r"|^(i{1,3}|v\d?|av[rlf]|mcl\d)(\s*[(\[].*)?$"
)
# Whole words, so that `calibrated` is no rate and `corrected` no RR. These outweigh an `ecg` beside them.
_DERIVED = lazy(
    r"off|leads?off|status|quality|sqi|hr|(heart)?rate|bpm|r?peaks?|rri?|ibi|beats?|trig(ger)?s?|markers?|events?"
    r"|labels?|annotations?|flags?|phase|onsets?|offsets?|threshold|index|count(er)?|time(stamp)?s?"
)
_OTHER_SIGNAL = lazy(
    r"ppg|pleth|bvp|pulse|ir|red|green|spo|resp\w*|rsp|breath\w*|flow|abp|art|bp|pap|cvp|pressure|eeg|emg|eog|eda|gsr"
    r"|acc\w*|gyr\w*|mag|temp\w*|co|pcg|scg|audio|sync|ttl|stim\w*|digital|batt\w*"
)
_RATE = lazy(
    r"fs|sf|sr|sfreq|srate|hz|freq(uency)?|rate|(ecg)?s(a?mpl)\w*?(rate|freq\w*|hz|persec\w*)|(fs|freq)ecg|ecg(fs|freq\w*)"
)
_PERIOD = lazy(r"(dt|isi|(s(a?mpl)(e|ing)?)?(period|interval))(s|ms|us|sec)?")


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())


def hint(name: str) -> int:
    """ECG, OTHER or UNKNOWN. Of a path such as `data.ecg`, the last part counts most."""
    parts = words(name)
    if any(_DERIVED.fullmatch(word) for word in words(name.rsplit(".", 1)[-1])):
        return OTHER
    if _ECG.search(name.strip().lower()) or _ECG.search(name.rsplit(".", 1)[-1].lower()):
        return ECG
    return OTHER if any(_OTHER_SIGNAL.fullmatch(word) for word in parts) else UNKNOWN


def time_unit(name: str) -> str | None:
    """A key of SECONDS."""
    parts = words(name)
    if parts[-1:] == ["h"] and len(parts) > 1:
        return "h"
    return next((unit for unit, names in _UNITS.items() if any(re.fullmatch(names, word) for word in parts)), None)


def is_time(name: str) -> bool:
    return (
        bool(_TIME.search(name.rsplit(".", 1)[-1].strip().lower() or name.lower()) or _TIME.match(name.lower()))
        and hint(name) != ECG
    )


def is_counter(name: str) -> bool:
    return any(word in ("counter", "count", "cnt", "seq", "sequence", "nseq", "packet", "pkt") for word in words(name))


def is_lead_off(name: str) -> bool:
    return bool(_LEAD_OFF.search(name.strip().lower()))


def _key(name: str) -> str:
    return "".join(words(name.rsplit(".", 1)[-1]))


def is_rate(name: str) -> bool:
    return bool(_RATE.fullmatch(_key(name)) or _RATE.fullmatch(_key(name).removesuffix("hz")))


def is_period(name: str) -> bool:
    return bool(_PERIOD.fullmatch(_key(name)))
