"""A stage that delays its input by whole samples."""

from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector


class Delay:
    def __init__(self, samples: float) -> None:
        self.delay: float = round(samples)
        self._held = kernels.zeros(round(samples))

    def feed(self, x: "Vector") -> "Vector":
        both = kernels.join(self._held, x)
        self._held = both[len(x) :]
        return both[: len(x)]
