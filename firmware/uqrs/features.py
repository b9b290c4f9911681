"""The table of optional features. A module that belongs to none of them is the core.

The mip packages, an install's files, the monitor's parts and the machine code that an ESP32 reserves follow from it.
"""

from collections import namedtuple

from uqrs.frontends.source import is_own

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Profile

_SPI_CHIPS = ("ads1292r", "max30003")

# modules  the beginnings of its modules' names, after "uqrs."; where two features fit a module, the first has it
# is_on    whether a profile asks for it
# package  its file in `mip/`, or None if it is in the core
# part     a module whose `make(monitor)` returns an `interfaces.Part`, which runs while the feature is on
Feature = namedtuple("Feature", ("modules", "is_on", "package", "part"))

LEARNED = Feature("detectors.learned", lambda p: p["detector"] in (None, "learned"), None, None)
PAPERS = Feature(
    "detectors. dsp witness kernels.block kernels.stock kernels.vector kernels.loop_vector",
    lambda p: not LEARNED.is_on(p),
    "papers",
    None,
)
FEATURES = (
    LEARNED,
    Feature("dsp.published dsp.loop_published", lambda p: "as_published" in (p["parameters"] or ()), "published", None),
    PAPERS,
    Feature("beats.label beats.loop_labels", lambda p: p["labels"], "labels", None),
    Feature("beats.breathing beats.loop_breathing", lambda p: p["breathing"], "breathing", None),
    Feature("beats.waves beats.loop_waves", lambda p: p["waves"], "waves", None),
    Feature("beats.normal beats.rmssd", lambda p: False, "hrv", None),  # a program loads it, and no setting
    Feature("wide kernels.loop_wide", lambda p: is_own(p["frontend"]), None, None),
    Feature("frontends.own frontends.buffered", lambda p: is_own(p["frontend"]), "own-frontend", None),
    Feature("frontends.spi frontends.ads frontends.max", lambda p: p["frontend"] in _SPI_CHIPS, "spi", None),
    Feature("monitor.inbox", lambda p: "history_s" in p, None, "uqrs.monitor.inbox"),
    # Parts are made in this order. The radio's stack needs one large stretch of memory, so it comes before the rest.
    # The link is the Heart Rate Service too.
    Feature("radio.heart radio.turn", lambda p: p["ble"] and not p["ble_link"], None, "uqrs.radio.heart_rate"),
    Feature("radio. packing", lambda p: p["ble_link"], "ble-link", "uqrs.radio.uart"),
    Feature(
        "trigger frontends.adc_dma_tap",
        lambda p: p["trigger_pin"] is not None or "on_trigger" in p,
        "trigger",
        "uqrs.trigger.pulse",
    ),
    Feature("board.led", lambda p: p["led_pin"] is not None, None, "uqrs.board.led"),
    Feature("board.watchdog", lambda p: p["watchdog_ms"], None, "uqrs.board.watchdog"),
    Feature("marks", lambda p: p["mark_pin"] is not None, "marks", "uqrs.marks"),  # it stops before the recorder
    Feature("holter", lambda p: p["record"] != "off", "recording", "uqrs.holter.recorder"),
    Feature("power.battery", lambda p: p["battery_pin"] is not None, "power", "uqrs.power.battery"),
    Feature("power", lambda p: p["power"] == "low", "power", "uqrs.power.low"),
)


def owner(module: str) -> "Feature | None":
    name = module.encode().partition(b"uqrs.")[2]  # MicroPython makes bytes ten times as fast as a str
    for feature in FEATURES:
        for beginning in feature.modules.encode().split():
            if name.startswith(beginning):
                return feature
    return None


def parts_of(profile: "Profile") -> "list[str]":
    """Return the modules of the parts that a profile asks for, in the order in which to make them."""
    return [feature.part for feature in FEATURES if feature.part and feature.is_on(profile)]


def advice(module: str) -> "str | None":
    """Return how to install a module that is missing, if a package has it."""
    feature = owner(module)
    text = "the package %s is not installed; run `mpremote mip install mip/%s.json` in a checkout, or `uqrs flash`"
    return text % (feature.package, feature.package) if feature and feature.package else None
