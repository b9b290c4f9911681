"""The layers of the default detector's network, which runs once for each frame of 67 ms.

    frame -> three convolutions -> GRU -> first verdict -> fading memory -> late GRU -> verdict
    for a beat that is reported: the verdict, and the last intervals -> trust and quality

All values lie in one array of cells, in which 512 stands for 1. A layer reads cells that lie side by side, so their
order matters. tools/train/recipes/detector_model.py is the same network in PyTorch.
"""

from uqrs.imports import load
from uqrs.kernels.viper import NETWORK_LOOP, const, driver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    Ints = array[int]
    Weights = tuple[bytes, ...]

frames = load("uqrs.detectors.learned.loop_frames")
memory = load("uqrs.detectors.learned.loop_memory")
steps = load("uqrs.detectors.learned.loop_cells")
layer = load(NETWORK_LOOP).run

# The widths of the layers. Each must read a multiple of 8 cells.
BANDS = const(12)  # eleven filters and the sharpness, at 60 Hz
MOTIFS = const(16)  # at 30 Hz
FEATURES = const(24)  # at 15 Hz
UNITS = const(30)  # of the GRU
HIDDEN = const(16)  # of each verdict's hidden layer
LATE_UNITS = const(14)
TRUST_HIDDEN = const(8)

INTERVALS = const(7)  # the last ones that were reported, with which a new one is compared
HALF_LIKE_PARTS = const(16)  # an interval that differs by one part in so many is half like another
LONGEST_TICKS = const(480)  # a longer interval counts as this

# The cells that follow the frame's inputs.
_BANDS = const(46)  # two rows of the last frame, and four of this one
_MOTIFS = const(_BANDS + 6 * BANDS)  # two rows of the last frame, and two of this one
_FEATURES = const(_MOTIFS + 4 * MOTIFS)
_LEVELS = const(_FEATURES + FEATURES)
_STATE = const(_LEVELS + 2)
_EARLIER = const(_STATE + UNITS)  # the features of three frames before; the first two surround the judged moment
_FIRST_HIDDEN = const(_EARLIER + 3 * FEATURES)
_FIRST_VERDICT = const(_FIRST_HIDDEN + HIDDEN)  # the odds of a beat, and the gates of the two templates
_MEMORY = const(_FIRST_VERDICT + 3)
_LATE_STATE = const(_MEMORY + 15)
_LAST_HIDDEN = const(_LATE_STATE + LATE_UNITS)
# The verdict. Odds are halves of log odds.
BEAT = const(_LAST_HIDDEN + HIDDEN)  # that a beat is near the judged moment
OFFSET = const(BEAT + 1)  # from the judged moment to the beat, in frames
_LIKENESSES = const(BEAT + 2)  # of the new interval to each of the last, the newest first
_LENGTH = const(_LIKENESSES + INTERVALS)  # of the new interval
_TRUST_HIDDEN = const(_LENGTH + 1)
# These two are chances in 1/1024.
TRUST = const(_TRUST_HIDDEN + TRUST_HIDDEN)  # that the beat is true, and so is the interval before it
QUALITY = const(TRUST + 1)  # that it and the last three that were reported are all true
_GATES = const(_LAST_HIDDEN)  # of either GRU, which are done before those cells are needed
_INTERVALS = const(_GATES + 2 * UNITS)  # in ticks, the oldest first
CELLS = const(_INTERVALS + INTERVALS)


@driver
def convolve(cells: "Ints", weights: "Weights") -> None:
    """Work out the frame's features, and keep those of the frames before."""
    steps.copy(cells, _BANDS + 4 * BANDS, _BANDS, 2 * BANDS)
    for row in range(4):
        layer(weights[0], cells, frames.WAVE + 2 * row, _BANDS + (2 + row) * BANDS)
    steps.rectify(cells, _BANDS + 2 * BANDS, BANDS, frames.SHARPNESS)

    steps.copy(cells, _MOTIFS + 2 * MOTIFS, _MOTIFS, 2 * MOTIFS)
    for row in range(2):
        layer(weights[1], cells, _BANDS + 2 * row * BANDS, _MOTIFS + (2 + row) * MOTIFS)

    steps.copy(cells, _EARLIER + FEATURES, _EARLIER, 2 * FEATURES)
    steps.copy(cells, _FEATURES, _EARLIER + 2 * FEATURES, FEATURES)
    layer(weights[2], cells, _MOTIFS, _FEATURES)


@driver
def judge(cells: "Ints", weights: "Weights", past: "Ints", tanh: "Ints") -> None:
    """Go from the frame's features to the verdict. `past` is the fading memory."""
    steps.copy(cells, frames.LEVELS, _LEVELS, 2)
    layer(weights[3], cells, _FEATURES, _GATES)
    steps.squash(cells, _GATES, _GATES, 2 * UNITS, tanh)
    steps.update(cells, _STATE, _GATES, UNITS)
    layer(weights[4], cells, _LEVELS, _FIRST_HIDDEN)  # and on to the first verdict

    steps.squash(cells, _FIRST_VERDICT, _MEMORY, 3, tanh)
    memory.note(past, cells, _MEMORY, frames.SHAPE)
    memory.compare(past, cells, _MEMORY, 0)
    memory.compare(past, cells, _MEMORY, 1)
    memory.expect(past, cells, _MEMORY)

    layer(weights[5], cells, _FIRST_HIDDEN, _GATES)
    steps.squash(cells, _GATES, _GATES, 2 * LATE_UNITS, tanh)
    steps.update(cells, _LATE_STATE, _GATES, LATE_UNITS)
    layer(weights[6], cells, _FIRST_HIDDEN, _LAST_HIDDEN)  # and on to the verdict


@driver
def vouch(cells: "Ints", weights: "Weights", tanh: "Ints", ticks: int) -> None:
    """Work out the trust and the quality of the verdict's beat, which ends an interval of so many ticks."""
    ticks = min(ticks, LONGEST_TICKS)
    for k in range(INTERVALS):
        cells[_LENGTH - 1 - k] = 512 * ticks // (ticks + HALF_LIKE_PARTS * abs(ticks - cells[_INTERVALS + k]))
    cells[_LENGTH] = 4 * ticks
    steps.copy(cells, _INTERVALS + 1, _INTERVALS, INTERVALS - 1)
    cells[_INTERVALS + INTERVALS - 1] = ticks

    layer(weights[7], cells, _LATE_STATE, _TRUST_HIDDEN)  # and on to TRUST and QUALITY
    steps.squash(cells, TRUST, TRUST, 2, tanh)
