"""The RMSSD of the last minute, which is right or withheld."""

from uqrs.beats import normal
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_FEWEST_PAIRS = const(20)  # of normal intervals that follow each other
_AWAITING_LABELS = const(2)  # the newest beats; if more lack a label, labels have been off
_MOST_POOR = 0.1  # of the intervals. Where more are of low quality, the noise has moved the other beats too.
_PLAIN_STEP = 0.1  # of the mean interval: the most by which the intervals of a plain rhythm usually differ


def _is_plain(rr: "Sequence[int]", found: "list[int]", steps: "list[int]") -> bool:
    """Tell whether timing is enough. Where it finds ectopic beats or disorder, it misses many more."""
    return normal.ECTOPIC not in found and sorted(map(abs, steps))[len(steps) // 2] < _PLAIN_STEP * sum(rr) / len(rr)


def of_minute(tenths_ms: "Sequence[int]", qualities: "Sequence[int]", labels: "Sequence[str | None]") -> "float | None":
    """Each argument has an entry for each beat. An interval is 0 after a gap."""
    rr = tenths_ms[1:]
    found = normal.verdicts(rr, [normal.verdict_on_beat(*beat) for beat in zip(qualities, labels)])
    steps = [rr[k + 1] - rr[k] for k in range(len(rr) - 1) if found[k] == found[k + 1] == normal.NORMAL]
    if len(steps) < _FEWEST_PAIRS or found.count(normal.LOW_QUALITY) > _MOST_POOR * len(rr):
        return None
    if labels.count(None) > _AWAITING_LABELS and not _is_plain(rr, found, steps):
        return None
    return float((sum([step * step for step in steps]) / len(steps)) ** 0.5 / 10)
