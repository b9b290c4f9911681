"""Takes an ESP32's executable memory while there still is some.

All of it is also data memory, but for 11 KB on the classic chip, and the heap takes that in large steps as it
grows. So machine code is loaded before the heap has cause to grow: at the start, what the profile and
`uqrs monitor` need, and at the first change of detector, what any other needs. All at the start would
take 25 KB more from a board that never changes it, and that needs them for Bluetooth.
"""

import sys

from uqrs import features, imports
from uqrs.kernels import known_answers, viper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Profile

left_out: "set[str]" = set()  # loops for which there was no memory


def preload(profile: "Profile", switching: bool) -> None:
    """At the start, or when `switching` the detector. A loop that fails to load is reported when it is needed."""
    moment = features.AT_FIRST_SWITCH if switching else features.AT_START
    for name in [line.split()[0].decode() for line in known_answers.index().split(b"\n") if line]:
        feature = features.owner(name)
        if name not in sys.modules and (not feature or feature.is_on(profile) or feature.preload >= moment):
            try:
                package = name.rsplit(".", 1)[0]  # first, so that it can be released again
                imports.load(package, features.owner(package) in features.DETECTORS)
                viper.load_untested(name)  # its test waits until it is used, as that can make the heap grow
                left_out.discard(name)
            except MemoryError:
                left_out.add(name)
            except (ImportError, RuntimeError):
                pass
