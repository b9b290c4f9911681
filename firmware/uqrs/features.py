"""The optional features, and the one way to import them. A module that belongs to none of them is the core.

The mip packages, the files of an install, the monitor's parts and the ESP32's preloading all follow from the table.
"""

import gc
import sys
from collections import namedtuple

from uqrs.kernels.viper import ON_MICROPYTHON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# When an ESP32 loads the machine code of a feature that is off, in case a host's command turns it on.
NEVER, AT_FIRST_SWITCH, AT_START = range(3)
_SPI_CHIPS = ("ads1292r", "max30003")


class MissingFeatureError(ImportError):
    """Its text says how to install the feature."""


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
FEATURES = (
    LEARNED,
    PAPERS,
    Feature("beats.label beats.loop_labels", lambda p: p["labels"], "labels", None, AT_START),
    Feature("beats.breathing beats.loop_breathing", lambda p: p["breathing"], "breathing", None, AT_START),
    Feature("beats.waves beats.loop_waves", lambda p: p["waves"], "waves", None, AT_FIRST_SWITCH),
    Feature("wide kernels.loop_wide", lambda p: False, None, None, NEVER),
    Feature("frontends.spi frontends.ads frontends.max", lambda p: p["frontend"] in _SPI_CHIPS, "spi", None, NEVER),
    Feature("board.led", lambda p: p["led_pin"] is not None, None, "uqrs.board.led", NEVER),
    # The link is the Heart Rate Service too.
    Feature("radio.heart_rate", lambda p: p["ble"] and not p["ble_link"], None, "uqrs.radio.heart_rate", NEVER),
    Feature("board.watchdog", lambda p: p["watchdog_ms"], None, "uqrs.board.watchdog", NEVER),
    Feature("holter", lambda p: p["record"] != "off", "recording", "uqrs.holter.recorder", NEVER),
    Feature("radio.", lambda p: p["ble_link"], "ble-link", "uqrs.radio.uart", NEVER),
)

imported: "dict[str, list[str]]" = {}  # for each detector's module given to `load`, all that it brought in


def owner(module: str) -> "Feature | None":
    name = module.encode().partition(b"uqrs.")[2]  # MicroPython makes bytes ten times as fast as a str
    for feature in FEATURES:
        for beginning in feature.modules.encode().split():
            if name.startswith(beginning):
                return feature
    return None


def load(module: str) -> "Any":
    """Import a module when it is first needed. MissingFeatureError if the board lacks its mip package."""
    if not ON_MICROPYTHON or module in sys.modules:
        return __import__(module, None, None, ("_",))
    before = set(sys.modules)
    try:
        return __import__(module, None, None, ("_",))
    except ImportError as error:
        feature = owner(module)
        if not (feature and feature.package and "'uqrs." in str(error)):
            raise
        advice = "run `mpremote mip install mip/%s.json` in a checkout, or `uqrs flash`" % feature.package
        raise MissingFeatureError("the package %s is not installed; %s" % (feature.package, advice))
    finally:
        if owner(module) in (LEARNED, PAPERS):
            imported[module] = [name for name in sys.modules if name not in before]
        gc.collect()  # an import leaves much garbage, and what is made next should not lie scattered in it
