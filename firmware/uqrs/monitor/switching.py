"""Gives a running monitor another detector."""

from uqrs import detectors, imports
from uqrs.board import chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _check_present(name: str) -> None:
    """Raise ValueError or ImportError if a tracker could not find this detector. Little memory is needed to ask."""
    if detectors.check_name(name) not in detectors.DETECTORS:
        imports.load("uqrs.own").check_present(name)
    if name != detectors.DEFAULT_DETECTOR:
        imports.load(detectors.UNDER_PAPERS[0], True)


def switch(monitor: "Any", name: str) -> None:
    """Indices go on. If the detector is absent or cannot be made, this raises and the old one stays."""
    tracker, old = monitor.tracker, monitor.tracker.name
    new = old if name == monitor.detector_name else name  # a class is known by its name only
    if new != old:
        _check_present(name)
    monitor.report(tracker.flush())
    try:
        if chip.NAME.startswith("ESP32") and new != old:
            tracker.make_room_for(new)
            imports.load("uqrs.board.esp32_preload").preload(monitor.profile, True)
        tracker.begin(new, monitor.parameters_of(new))
    finally:
        if tracker.judge is None:
            tracker.begin(old, monitor.parameters_of(old))
        monitor.follow_detector()
