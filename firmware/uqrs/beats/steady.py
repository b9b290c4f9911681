"""The steady mark: beats of one shape are marked at the same point of it, to a fraction of a sample."""

from uqrs.kernels.counts import ints
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_GRID_HZ = const(120)  # at least
_HALF_MS = const(64)  # of a template, and the furthest that a mark moves
_TEMPLATES = const(99)  # where they begin in `loop_steady`'s state
_KEPT = const(3)


def new_marker(fs: float, mask: int) -> "tuple[array[int], int]":
    """The state for `loop_steady.place` on a ring of `mask` + 1 counts, and how far it reads around a peak."""
    step = int(fs / _GRID_HZ)
    half = round(_HALF_MS * fs / step / 1000)
    summed = int(fs / 50 + 0.5)  # with the span below, the slope is blind to both kinds of mains hum
    state = ints(_TEMPLATES + _KEPT * (2 * half + 2))
    for k, value in enumerate((step, half, summed, int(fs / 60 + 0.5), mask)):
        state[k] = value
    return state, (2 * half + 1) * step + summed
