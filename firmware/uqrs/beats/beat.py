"""What is known of one beat, and its steady mark: beats of one shape are marked at the same point of it."""

from uqrs.kernels.counts import ints
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

FINE = 256  # steps of `Beat.fine` in a sample
POOR_BELOW = 45  # quality, 0 to 100

_GRID_HZ = const(120)  # at least
_HALF_MS = const(64)  # of a template, and the furthest that a mark moves
_TEMPLATES = const(99)  # where they begin in `loop_steady`'s state
_KEPT = const(3)


class Beat:
    # What a beat lacks stays on the class, where it takes no memory.
    fine = 0  # the mark lies this many 256ths of a sample after `index`: -128 to 127
    fs: "float | None" = None  # at which `index` counts
    label: "str | None" = None  # N, S, V or Q, set when the next beat comes
    waves: "tuple[int | None, ...] | None" = None  # QRS onset, Q, S and QRS offset
    r_wave: "int | None" = None  # with `waves`: the R wave's own peak, which a QS complex lacks

    def __init__(self, index: int, rr_ms: "float | None", bpm: "float | None", quality: int) -> None:
        self.index = index
        self.rr_ms = rr_ms
        self.bpm = bpm
        self.quality = quality

    @property
    def position(self) -> float:
        """The mark in samples. For the host: a board's floats are too short for it."""
        return self.index + self.fine / FINE

    @property
    def time_s(self) -> "float | None":
        return self.position / self.fs if self.fs else None

    def __repr__(self) -> str:
        shown = ("index", "time_s", "rr_ms", "bpm", "quality", "label")
        return "Beat(%s)" % ", ".join(["%s=%r" % (name, getattr(self, name)) for name in shown])


def new_marker(fs: float, mask: int) -> "tuple[array[int], int]":
    """The state for `loop_steady.place` on a ring of `mask` + 1 counts, and how far it reads around a peak."""
    step = int(fs / _GRID_HZ)
    half = round(_HALF_MS * fs / step / 1000)
    summed = int(fs / 50 + 0.5)  # with the span below, the slope is blind to both kinds of mains hum
    state = ints(_TEMPLATES + _KEPT * (2 * half + 2))
    for k, value in enumerate((step, half, summed, int(fs / 60 + 0.5), mask)):
        state[k] = value
    return state, (2 * half + 1) * step + summed
