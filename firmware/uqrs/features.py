"""The optional features. A module that belongs to none of them is the core.

The mip packages, the files of an install, the monitor's parts and the ESP32's preloading all follow from the table.
"""

from collections import namedtuple

# When an ESP32 loads the machine code of a feature that is off, in case a host's command turns it on.
NEVER, AT_FIRST_SWITCH, AT_START = range(3)
_SPI_CHIPS = ("ads1292r", "max30003")

# modules  the beginnings of its modules' names, after "uqrs."; where two features fit a module, the first has it
# is_on    whether a profile asks for it
# package  its file in the folder `mip`, or None where it comes with the core
# part     a module whose `make(monitor)` returns an `interfaces.Part`, which runs while the feature is on
# preload  one of the three above
Feature = namedtuple("Feature", ("modules", "is_on", "package", "part", "preload"))

LEARNED = Feature("detectors.learned", lambda p: p["detector"] in (None, "learned"), None, None, AT_FIRST_SWITCH)
PAPERS = Feature(
    "detectors. dsp witness kernels.block kernels.stock kernels.vector kernels.loop_vector",
    lambda p: not LEARNED.is_on(p),
    "papers",
    None,
    AT_FIRST_SWITCH,
)
DETECTORS = (LEARNED, PAPERS)
FEATURES = DETECTORS + (
    Feature("beats.label beats.loop_labels", lambda p: p["labels"], "labels", None, AT_START),
    Feature("beats.breathing beats.loop_breathing", lambda p: p["breathing"], "breathing", None, AT_START),
    Feature("beats.waves beats.loop_waves", lambda p: p["waves"], "waves", None, AT_FIRST_SWITCH),
    Feature("wide kernels.loop_wide", lambda p: False, None, None, NEVER),
    Feature("frontends.spi frontends.ads frontends.max", lambda p: p["frontend"] in _SPI_CHIPS, "spi", None, NEVER),
    # Parts are made in this order. The radio's stack needs one large stretch of memory, so it comes before the rest.
    # The link is the Heart Rate Service too.
    Feature("radio.heart radio.turn", lambda p: p["ble"] and not p["ble_link"], None, "uqrs.radio.heart_rate", NEVER),
    Feature("radio.", lambda p: p["ble_link"], "ble-link", "uqrs.radio.uart", NEVER),
    Feature(
        "trigger", lambda p: p["trigger_pin"] is not None or "on_trigger" in p, "trigger", "uqrs.trigger.pulse", NEVER
    ),
    Feature("board.led", lambda p: p["led_pin"] is not None, None, "uqrs.board.led", NEVER),
    Feature("board.watchdog", lambda p: p["watchdog_ms"], None, "uqrs.board.watchdog", NEVER),
    Feature("holter", lambda p: p["record"] != "off", "recording", "uqrs.holter.recorder", NEVER),
    Feature("power.battery", lambda p: p["battery_pin"] is not None, "power", "uqrs.power.battery", NEVER),
    Feature("power", lambda p: p["power"] == "low", "power", "uqrs.power.low", NEVER),
)


def owner(module: str) -> "Feature | None":
    name = module.encode().partition(b"uqrs.")[2]  # MicroPython makes bytes ten times as fast as a str
    for feature in FEATURES:
        for beginning in feature.modules.encode().split():
            if name.startswith(beginning):
                return feature
    return None
