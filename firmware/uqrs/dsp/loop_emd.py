"""The element-wise steps of empirical mode decomposition. `loop_spline` explains the tests by shifts."""

from uqrs.kernels.viper import const, micropython, ptr32

_SIFT_BITS = const(16)
_SIFT_LIMIT = const(65535)
_SIGNAL_BITS = const(19)
_SIGNAL_LIMIT = const(524287)


@micropython.viper
def crossings(x: ptr32, n: int) -> int:
    count = 0
    after = 0
    while n:
        n -= 1
        value = int(x[n + 0])
        if value:
            if after:
                count -= (value ^ after) >> 31
            after = value
    return count


@micropython.viper
def sift(mode: ptr32, n: int, rest: ptr32, envelopes: ptr32):
    """Move the mean of the two envelopes from `mode` to `rest`, and clear `envelopes`."""
    while n:
        n -= 1
        old = int(mode[n + 0])
        new = old - (int(envelopes[n + 0]) >> 1)
        if (new ^ new >> 31) >> _SIFT_BITS:
            new = _SIFT_LIMIT ^ new >> 31
        mode[n + 0] = new
        new = int(rest[n + 0]) + old - new
        if (new ^ new >> 31) >> _SIFT_BITS:
            new = _SIFT_LIMIT ^ new >> 31
        rest[n + 0] = new
        envelopes[n + 0] = 0


@micropython.viper
def restore(x: ptr32, n: int, e: int):
    """Undo `normalise`."""
    down = 20 - e
    while n:
        n -= 1
        value = int(x[n + 0]) << 6 >> down
        if (value ^ value >> 31) >> _SIGNAL_BITS:
            value = _SIGNAL_LIMIT ^ value >> 31
        x[n + 0] = value


@micropython.viper
def add(out: ptr32, n: int, x: ptr32):
    while n:
        n -= 1
        out[n + 0] = int(out[n + 0]) + int(x[n + 0])
