"""The keys that the host relies on in each kind of a board's lines, and the form of their values."""

import re

from uqrs.protocol import Message

_WORD = r".+"
_COUNT = r"\d{1,15}"
_SIGNED = r"-?\d{1,15}"
_NUMBER = r"-?\d{1,9}(\.\d+)?"
_RATE = r"[1-9]\d{0,5}(\.\d+)?"
_BASE64 = r"([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?"  # empty beyond a file's end
_ABSENT = r"|"  # put before the form of a key that may be missing
_UNKNOWN = r"-|"

_FORMS = {
    "hello": {"proto": _COUNT, "frontend": _WORD, "fs": _RATE, "detector": _WORD, "n": _COUNT},
    "beat": {
        "n": _COUNT,
        "rr": _UNKNOWN + _NUMBER,
        "bpm": _UNKNOWN + _NUMBER,
        "q": _COUNT,
        "fine": _ABSENT + r"-?\d{1,3}",
        "waves": _ABSENT + rf"((-|{_SIGNED}),){{3}}(-|{_SIGNED})",
        "r": _ABSENT + _UNKNOWN + _SIGNED,
    },
    "label": {"n": _COUNT, "label": _WORD},
    "mark": {"n": _COUNT},
    "status": {
        "n": _COUNT,
        "state": _WORD,
        "bpm": _UNKNOWN + _NUMBER,
        "q": _COUNT,
        "lost": _COUNT,
        "breaths": _ABSENT + _UNKNOWN + _NUMBER,
        "battery": _ABSENT + _UNKNOWN + _NUMBER,
    },
    "raw": {"n": _COUNT, "d": r"-?\d{1,5}(,-?\d{1,5})*"},
    "packed": {"n": _COUNT, "d": _WORD},
    "stats": {"lost": _COUNT},
    "error": {"code": _WORD},
    "recording": {"id": _COUNT, "size": _COUNT},
    "disk": {"from": _COUNT, "listed": _COUNT, "open": _UNKNOWN + _COUNT, "rec": _WORD, "free_kb": _WORD},
    "part": {"id": _COUNT, "at": _COUNT, "d": _BASE64},
    "sum": {"crc": r"[0-9a-f]{8}"},
}
_PATTERNS = {kind: {key: re.compile(form, re.ASCII) for key, form in keys.items()} for kind, keys in _FORMS.items()}


def is_well_formed(message: Message) -> bool:
    """Unknown kinds and keys pass."""
    fields = message.fields
    present = all(form.fullmatch(fields.get(key, "")) for key, form in _PATTERNS.get(message.kind, {}).items())
    return present and all(value.isprintable() for value in fields.values())
