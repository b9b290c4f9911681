"""The monitor with all its parts, from start to stop. `main.py` lets it serve a host, and `Heart` a program."""

from uqrs import imports
from uqrs.board import chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Self

    from uqrs.interfaces import Profile
    from uqrs.link import Link
    from uqrs.monitor import Monitor


class Running:
    now: "Running | None" = None  # there is one front end, so a new one stops the last

    def __init__(self, profile: "Profile", link: "Link") -> None:
        if Running.now:
            Running.now.stop()
        if chip.NAME.startswith("ESP32"):
            imports.load("uqrs.board.esp32_preload").preload(profile, False)
        # Imported only now, as its loops can fail their test.
        self.monitor: Monitor = imports.load("uqrs.monitor").Monitor(profile, link)
        self._parts: list[Any] = []

    def begin(self) -> None:
        """Make the parts that the profile asks for, and start sampling."""
        Running.now = self
        try:
            for feature in imports.borrow("uqrs.features").FEATURES:
                if feature.part and feature.is_on(self.monitor.profile):
                    self._parts.append(self.monitor.add_from(feature.part))
            self.monitor.start()
            imports.forget("uqrs.kernels.known_answers")  # all loops have been tested by now
        except BaseException:
            self.stop()
            raise

    def serve(self) -> None:
        """Do nothing else, until Ctrl-C."""
        while True:
            self.monitor.step()

    def stop(self) -> None:
        """Stop sampling, finish the recording, and switch Bluetooth off."""
        if Running.now is self:
            Running.now = None
            failure = None
            for part in [self.monitor] + self._parts:
                try:
                    part.stop()
                except BaseException as error:  # even a second Ctrl-C must leave nothing running
                    failure = failure or error
            if failure:
                raise failure

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()
