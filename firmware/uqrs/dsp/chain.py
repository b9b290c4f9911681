"""Small stages for putting a detector together. `uqrs.dsp.fir` offers them too."""

from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Stage, Vector


class Delay:
    """Keeps one signal in step with another."""

    def __init__(self, samples: float) -> None:
        self.delay: float = round(samples)
        self._held = kernels.zeros(round(samples))

    def feed(self, x: "Vector") -> "Vector":
        if not self.delay:
            return x
        both = kernels.join(self._held, x)
        self._held = both[len(x) :]
        return both[: len(x)]


class Decimator:
    """Keeps samples 0, step, 2 * step and so on. The signal must be band-limited already."""

    delay = 0.0

    def __init__(self, step: int) -> None:
        self._step = step
        self._skip = 0

    def feed(self, x: "Vector") -> "Vector":
        if self._step == 1:
            return x
        skip = self._skip
        self._skip = (skip - len(x)) % self._step
        return kernels.every(x, skip, self._step) if skip < len(x) else kernels.zeros(0)


class Rectifier:
    delay = 0.0

    def feed(self, x: "Vector") -> "Vector":
        return kernels.rectify(x)


class Chain:
    """Stages in series. At most the last may change the rate, or `delay` would mix units."""

    def __init__(self, *stages: "Stage") -> None:
        self._stages = stages
        self.delay = sum(stage.delay for stage in stages) + 0.0

    def feed(self, x: "Vector") -> "Vector":
        for stage in self._stages:
            x = stage.feed(x)
        return x
