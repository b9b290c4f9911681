"""A QRS complex's onset and offset, and its Q, R and S waves."""

from array import array

from uqrs.beats.waves_weights import NETWORK
from uqrs.imports import load
from uqrs.kernels.counts import ints
from uqrs.kernels.viper import NETWORK_LOOP, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.beats.beat import Beat
    from uqrs.interfaces import Block

_loops = load("uqrs.beats.loop_waves")
_run = load(NETWORK_LOOP).run

CELLS = const(65)  # a network's inputs and all its units
GRID_S = 0.004
ONSETS = (_loops.MARK - 38, _loops.MARK + 1)  # the grid points that are searched
OFFSETS = (_loops.MARK + 1, _loops.MARK + 46)
# The network's inputs: for each row of the state, the grid points that it reads around a place.
TAPS = array(
    "i",
    [_loops.SLOPE + k for k in (-11, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 11)]
    + [_loops.TREND + k for k in (-14, -10, -7, -4, -2, 0, 2, 4, 7, 10, 14)]
    + [_loops.UNREST + k for k in (-14, -10, -7, -4, -2, 0, 2, 4, 7, 10, 14)]
    + [_loops.SHARE, _loops.DISTANCE, _loops.NOISE],
)

_GRID_SMOOTH_S = 0.006
_SMOOTH_S = 0.012
_T_WAVE_S = 0.23  # after the mark
_MOVES_S = 0.07  # the furthest that a mark lies from the detector's peak
_LEAST = 33  # a wave counts if it is one part in this many of the complex's height


class Waves:
    """For beats in a ring of `mask` + 1 counts. It reads from `before` samples before each mark to `reach` after it."""

    def __init__(self, fs: float, mask: int, networks: "tuple[bytes, ...] | None" = None) -> None:
        self.mask = mask
        self._onset, self._offset = networks or NETWORK
        self._x = ints(CELLS)
        self._half = int(_SMOOTH_S * fs / 2 + 0.01)
        self._t_wave = round(_T_WAVE_S * fs + 0.01)
        self.state = state = ints(_loops.SIZE)
        state[_loops.STEP] = round(GRID_S * fs * 256)
        state[_loops.SUMMED] = round(_GRID_SMOOTH_S * fs + 0.01)
        state[_loops.MASK] = mask
        self.before: int = (_loops.MARK * state[_loops.STEP] >> 8) + state[_loops.SUMMED] + 1
        self.reach: int = ((_loops.POINTS - _loops.MARK) * state[_loops.STEP] >> 8) + state[_loops.SUMMED]

    def describe(self, ring: "Block", at: int, fine: int) -> None:
        """Fill `state` with the networks' inputs."""
        _loops.take(self.state, ring, (at << 8) + fine)
        _loops.describe(self.state)

    def _locate(self, network: bytes, first: int, stop: int) -> "Any":
        """In 64ths of a grid point from the mark."""
        state, x = self.state, self._x
        for point in range(first, stop):
            _loops.gather(state, x, TAPS, point)
            state[_loops.SCORES + point] = x[_run(network, x, 0, _loops.INPUTS)]
        return _loops.likeliest(state, first, stop) - 64 * _loops.MARK

    def measure(self, ring: "Block", at: int, fine: int) -> "tuple[int, int | None, int | None, int, int | None]":
        """Onset, Q, S, offset and R, in samples from the ring position `at`. None marks a wave that is absent."""
        self.describe(ring, at, fine)
        places = self._locate(self._onset, *ONSETS), self._locate(self._offset, *OFFSETS)
        onset, offset = (((place * self.state[_loops.STEP] >> 6) + fine + 128) >> 8 for place in places)
        onset, offset = min(onset, -1), max(offset, 1)

        def level(k: int) -> int:
            return sum(ring[(at + k + i) & self.mask] for i in range(-self._half, self._half + 1))

        x = [level(k) for k in range(onset, offset + 1)]
        q, r, s = (None if k is None else onset + k for k in _named(x, level(self._t_wave) < x[0]))
        return onset, q, s, offset, r


class Stage:
    """Gives a tracker's beats their waves. A beat must wait until `wait` samples have followed its peak."""

    def __init__(self, fs: float, ring: "array[int]") -> None:
        self._ring = ring
        self._waves = Waves(fs, len(ring) - 1)
        self.wait = self._waves.reach + round(_MOVES_S * fs)

    def begin(self, ring: "array[int]") -> None:
        self._ring = ring
        self._waves.mask = self._waves.state[_loops.MASK] = len(ring) - 1

    def add(self, beat: "Beat", at: int, fed: int, usual: int) -> None:
        """Take the beat that is marked at the sample `at`, of the `fed` that the ring has had."""
        waves, size = self._waves, len(self._ring)
        beat.waves = (None, None, None, None)
        if max(0, fed - size) <= at - waves.before and at + waves.reach < fed:
            found = [None if k is None else beat.index + k for k in waves.measure(self._ring, at % size, beat.fine)]
            beat.waves, beat.r_wave = tuple(found[:4]), found[4]


def _named(x: "list[int]", t_wave_down: bool) -> "tuple[int | None, int | None, int | None]":
    """The places of Q, R and S in the complex `x`.

    R is the highest wave above the level at the onset, and Q and S are the troughs beside it. But a deep trough,
    then its highest wave, then a T wave that points down, is an ordinary complex with the leads swapped.
    """
    least = (max(x) - min(x)) // _LEAST
    trough = x.index(min(x))
    before, after = max(x[: trough + 1]) - x[0], max(x[trough:]) - max(x[0], x[-1])
    if t_wave_down and x[0] - x[trough] > after > max(before, least):
        x = [-value for value in x]
    elif after <= least:  # a raised ST segment is no wave
        x = x[:trough] + [min(value, x[0]) for value in x[trough:]]
    r = x.index(max(x))
    if x[r] - x[0] <= least:
        return None, None, None  # a QS complex
    q, s = x.index(min(x[: r + 1])), x.index(min(x[r:]), r)
    return q if x[0] - x[q] > least else None, r, s if min(x[0], x[-1]) - x[s] > least else None
