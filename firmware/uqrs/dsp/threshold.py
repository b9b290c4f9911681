"""What every adaptive threshold offers to the rules."""

from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.dsp.peaks import Peak
    from uqrs.interfaces import Vector

_PATIENCE_MS = const(2000)  # with no beat for this long, the remembered beat height starts to fade
_FADE_MS = const(1500)


def median(values: "list[int]") -> int:
    return sorted(values)[len(values) // 2]


def remember(values: "list[int]", value: int, kept: int) -> None:
    values.append(value)
    if len(values) > kept:
        values.pop(0)


class Threshold:
    """Remembers the last `kept` beats. Subclasses turn that, or the signal itself, into a level."""

    def __init__(self, rate: float, kept: int) -> None:
        self._kept = kept
        self._patience = round(_PATIENCE_MS * rate / 1000)
        self._fade = _FADE_MS * rate / 1000
        self._beats: list[int] = []
        self._height = 0.0  # the usual one of those
        self._last_at = 0

    def feed(self, feature: "Vector") -> None:
        """See the feature signal, ahead of its peaks."""

    def notice(self, peaks: "list[Peak]") -> None:
        """See new candidates, ahead of their judgement."""

    def prime(self, peaks: "list[Peak]") -> None:
        """Start from the candidates of the learning period."""
        self._beats = [max(peak.height for peak in peaks)]
        self._height = self._beats[0]
        self._last_at = peaks[0].at

    def ready(self, peak: "Peak", horizon: int) -> bool:
        """Whether enough signal after `peak` has been seen to judge it."""
        return True

    def ready_from(self, at: int) -> int:
        """How many samples of the feature must be in before a peak at `at` can be `ready`, as far as is known."""
        return 0

    def level(self, peak: "Peak") -> float:
        """The height that `peak` must exceed. Called once for each candidate, in order."""
        raise NotImplementedError

    def accepted(self, peak: "Peak") -> None:
        if peak.at - self._last_at > self._patience and self.beat_height(peak) < 2 * peak.height:
            # Found only because the memory faded: the old heights may no longer hold.
            self._beats = self._beats[-1:]
        remember(self._beats, peak.height, self._kept)
        self._height = median(self._beats)
        self._last_at = peak.at

    def fading(self, peak: "Peak") -> float:
        """1, falling towards 0 through a long silence, so that a weaker signal is found again."""
        silence = peak.at - self._last_at - self._patience
        return 1 / (1 + min(silence, 1 << 20) / self._fade) ** 2 if silence > 0 else 1

    def beat_height(self, peak: "Peak") -> float:
        return self._height * self.fading(peak)
