"""Gives a running monitor another detector, or switches a measurement on or off."""

from uqrs import detectors
from uqrs.imports import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.link import Link


def _check_present(name: str) -> None:
    """Raise ValueError or ImportError if a tracker could not find this detector. Little memory is needed to ask."""
    if detectors.check_name(name) not in detectors.DETECTORS:
        load("uqrs.own_files").check_present(name)
    if name != detectors.DEFAULT_DETECTOR:
        load(detectors.UNDER_PAPERS[0])


def switch(monitor: "Any", name: str) -> None:
    """Indices go on. If the detector is absent or cannot be made, this raises and the old one stays."""
    tracker, old = monitor.tracker, monitor.tracker.name
    new = old if name == monitor.detector_name else name  # a class is known by its name only
    if new != old:
        _check_present(name)
    monitor.report(tracker.flush())
    try:
        tracker.begin(new, monitor.parameters_of(new))
    finally:
        if tracker.judge is None:
            tracker.begin(old, monitor.parameters_of(old))
        monitor.follow_detector()


def obey(monitor: "Any", kind: str, value: str, link: "Link") -> None:
    """Carry out the command `detector`, or one that takes on or off."""
    on = value == "on"
    if kind == "detector":
        try:
            switch(monitor, value)
        except Exception as error:
            if type(error).__name__ != "DetectorError":
                raise
            raise ValueError(" ".join(" ".join(str(error).split("\n")[-2:]).split()))  # the end of its traceback
        monitor.hello()
    elif not on and value != "off":
        raise ValueError("say on or off")
    elif kind == "raw":
        link.raw = on
        if link is monitor.link:
            monitor.raw = on
            monitor.flush_raw()
    elif kind == "waves":
        monitor.tracker.delineate(on)
        monitor.waves = on
    elif kind == "labels":
        on = on or (monitor.labels and monitor.profile["record"] != "off")  # a recording keeps them
        monitor.tracker.classify(on)
        monitor.labels = on
    else:
        monitor.tracker.breathe(on)
        monitor.breathing = on
