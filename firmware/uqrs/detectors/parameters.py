"""How a detector declares what can be set, in its `PARAMETERS`, and gets the values."""

from uqrs.detectors.pipeline import QRS_RATE_HZ, REFRACTORY_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    Declared = tuple["Number | Choice", ...]

_ROUNDING = 1e-6  # of a board's floats, which must not put the end of a range outside it


class Number:
    """From `low` to `high`, and whole if `default` is. It must be less than the parameter that `below` names."""

    def __init__(
        self, name: str, default: float, low: float, high: float, unit: str, meaning: str, below: str = ""
    ) -> None:
        self.name, self.default, self.unit, self.meaning = name, default, unit, meaning
        self.low, self.high, self.below = low, high, below

    def allowed(self) -> str:
        kind = "whole, " if isinstance(self.default, int) else ""
        return "%s%g to %g" % (kind, self.low, self.high)

    def checked(self, value: "Any") -> "Any":
        """The value as the detector takes it, or None if it is not allowed."""
        if isinstance(value, bool) or not (isinstance(value, (int, float)) or hasattr(value, "__float__")):
            return None
        if not self.low * (1 - _ROUNDING) <= value <= self.high * (1 + _ROUNDING):
            return None
        if isinstance(self.default, int):
            return int(value) if value == int(value) else None
        return float(value)


class Addition(Number):
    """The number of a step that can be off, as those can that a paper lacks. It is then 0."""

    def allowed(self) -> str:
        return super().allowed() + ", or off"

    def checked(self, value: "Any") -> "Any":
        if self.default and (value is True or value == "on"):
            return self.default
        return 0 if value in (0, "off") else super().checked(value)


class Choice:
    below = ""

    def __init__(self, name: str, default: "Any", choices: "Sequence[Any]", unit: str, meaning: str) -> None:
        self.name, self.default, self.choices, self.unit, self.meaning = name, default, choices, unit, meaning

    def allowed(self) -> str:
        return ", ".join(map(str, self.choices))

    def checked(self, value: "Any") -> "Any":
        return self.choices[self.choices.index(value)] if value in self.choices else None


class Switch(Choice):
    """A step that the paper lacks, and that has no number."""

    def __init__(self, name: str, meaning: str) -> None:
        super().__init__(name, True, (True, False), "", meaning)

    def allowed(self) -> str:
        return "on or off"

    def checked(self, value: "Any") -> "Any":
        return value == "on" if value in ("on", "off") else super().checked(value)


class AsPublished(Switch):
    """The switch that undoes uqrs's departures from a paper. While it is on, `values` replace those defaults."""

    def __init__(self, **values: object) -> None:
        super().__init__("as_published", "the paper's own method, as far as it can stream")
        self.default, self.values = False, values


class Values:
    """Has each declared parameter as an attribute. Raises ValueError, with what is allowed, for a wrong one."""

    def __init__(self, declared: "Declared", given: "dict[str, Any]") -> None:
        names = [parameter.name for parameter in declared]
        for name in given:
            if name not in names:
                raise ValueError("unknown parameter %r; choose from %s" % (name, ", ".join(names)))
        for parameter in declared:
            name = parameter.name
            value = parameter.checked(given[name]) if name in given else parameter.default
            if value is None:
                wanted = ("%s %s" % (parameter.allowed(), parameter.unit and "(%s)" % parameter.unit)).strip()
                raise ValueError("%s is %r; use %s" % (name, given[name], wanted))
            setattr(self, name, value)
        for name, value in published_values(declared).items() if getattr(self, "as_published", False) else ():
            if name not in given:
                setattr(self, name, value)
        for parameter in declared:
            name, other = parameter.name, parameter.below
            if other and getattr(self, name) >= getattr(self, other):
                pair = name, getattr(self, name), other, getattr(self, other)
                raise ValueError("%s is %g; use less than %s, which is %g" % pair)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


def published_values(declared: "Declared") -> "dict[str, Any]":
    """Return the defaults that `as_published` changes."""
    for parameter in declared:
        if isinstance(parameter, AsPublished):
            return parameter.values
    return {}


def band(low_hz: float, high_hz: float, filter_s: float) -> "Declared":
    return (
        Number("low_hz", low_hz, 1, 30, "Hz", "the pass band's lower edge", "high_hz"),
        Number("high_hz", high_hz, 10, 50, "Hz", "its upper edge"),
        Number("filter_s", filter_s, 0.05, 1, "s", "the filter's length"),
    )


def sifting(imfs: int, sifts: int) -> "Declared":
    return (
        Number("imfs", imfs, 1, 5, "", "how many intrinsic mode functions (IMFs) are used"),
        Number("sifts", sifts, 1, 10, "", "the most rounds of sifting for each"),
        Number("hop_s", 0.5, 0.2, 1, "s", "EMD keeps this much of each window"),
        Number("margin_s", 0.25, 0.15, 0.5, "s", "and drops this much at each end"),
    )


def moving_average(factor: float, beat_share: float) -> "Declared":
    return (
        Number("factor", factor, 0.1, 5, "of the moving average", "the threshold"),
        Number("before_s", 1.5, 0.1, 10, "s", "the average begins this long before a peak"),
        Number("after_s", 0.3, 0, 1, "s", "and ends this long after it"),
        Addition("beat_share", beat_share, 0.01, 1, "of the recent beats", "is added to the threshold"),
    )


def rules(t_wave: float, search_back: float, refractory_s: float = REFRACTORY_S) -> "Declared":
    """What every paper's detector has. `Pipeline` and `Rules` explain them."""
    return (
        Number("refractory_s", refractory_s, 0.1, 0.4, "s", "of two peaks this close, the lower is dropped"),
        Addition("t_wave", t_wave, 0.05, 1, "of the last beat", "an early peak below this is a T wave"),
        Addition("search_back", search_back, 0.1, 1, "of the threshold", "enough for a beat that is overdue"),
        Addition("thin_to_hz", float(QRS_RATE_HZ), 100, 200, "Hz", "the input is thinned to at least this rate"),
    )
