"""FIR design, light enough to run on the board at start-up.

Taps are arrays, since a list holds each float as an object on the heap.
"""

import math
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def samples(seconds: float, fs: float) -> int:
    """The nearest whole number. A tie is first made exact, so that single and double precision round alike."""
    return round(round(seconds * fs * 256) / 256)


def _bessel_i0(x: float) -> float:
    term = total = 1.0
    k = 1
    while term > 1e-7 * total:
        term *= (x / (2 * k)) ** 2
        total += term
        k += 1
    return total


def _sinc(x: float) -> float:
    return math.sin(math.pi * x) / (math.pi * x) if x else 1.0


def kaiser(half: int, beta: float) -> "array[float]":
    """A Kaiser-Bessel window of 2 * half + 1 points."""
    scale = _bessel_i0(beta)
    return array("f", (_bessel_i0(beta * math.sqrt(1 - (k / half) ** 2)) / scale for k in range(-half, half + 1)))


def bandpass(fs: float, low_hz: float, high_hz: float, length_s: float, beta: float) -> "array[float]":
    """A Kaiser-windowed band-pass; a low-pass when `low_hz` is 0."""
    half = samples(length_s / 2, fs)
    low, high = 2 * low_hz / fs, 2 * high_hz / fs
    taps = kaiser(half, beta)
    for k in range(-half, half + 1):
        taps[k + half] *= high * _sinc(high * k) - low * _sinc(low * k)
    return taps


def hilbert(fs: float, length_s: float, beta: float) -> "array[float]":
    """A Kaiser-windowed Hilbert transformer."""
    half = samples(length_s / 2, fs) | 1
    taps = kaiser(half, beta)
    for k in range(-half, half + 1):
        taps[k + half] *= 2 / (math.pi * k) if k & 1 else 0
    return taps


def box(fs: float, length_s: float) -> "array[float]":
    """A moving average."""
    n = max(1, samples(length_s, fs))
    return array("f", [1 / n] * n)


def cascade(a: "Sequence[float]", b: "Sequence[float]", spacing: int = 1) -> "array[float]":
    """The filter `a` followed by `b`, whose taps stand `spacing` samples apart."""
    out = array("f", bytearray(4 * (len(a) + (len(b) - 1) * spacing)))
    for j, factor in enumerate(b):
        for i, tap in enumerate(a):
            out[i + j * spacing] += factor * tap
    return out


def retimed(taps: "array[float]", from_hz: float, to_hz: float) -> "array[float]":
    """The filter that has at `to_hz` the response in hertz that `taps` has at `from_hz` (Lanczos interpolation)."""
    if from_hz == to_hz:
        return taps
    step = from_hz / to_hz
    width = max(1.0, step)
    out = array("f")
    for n in range(-2, int((len(taps) - 1) / step) + 3):
        t = n * step
        value = 0.0
        for k in range(max(0, math.ceil(t - 3 * width)), min(len(taps), int(t + 3 * width) + 1)):
            u = (t - k) / width
            value += taps[k] * _sinc(u) * _sinc(u / 3)
        out.append(value * step / width)
    return out


def trimmed(taps: "array[float]", share: float) -> "array[float]":
    """Without the tails that stay below `share` of the largest tap."""
    floor = share * max(abs(tap) for tap in taps)
    first, last = 0, len(taps) - 1
    while abs(taps[first]) <= floor:
        first += 1
    while abs(taps[last]) <= floor:
        last -= 1
    return taps[first : last + 1]


def triangle(step: int, gain: int) -> "list[int]":
    """Two boxes of `step` samples, summing to `gain`. Their zeros lie on all that thinning folds onto 0 Hz."""
    side = [round(gain * k / step**2) for k in range(1, step)]
    return side + [gain - 2 * sum(side)] + side[::-1]


def quantised(taps: "Sequence[float]", bits: int, block_dc: bool, droop: float) -> "tuple[list[int], float, float]":
    """Whole taps whose sizes sum to less than 2**`bits`, with their gain and delay. `Fir` explains the rest."""
    if droop:
        taps = cascade(taps, (-droop, 1 + 2 * droop, -droop))
    excess = sum(taps) / len(taps) if block_dc else 0
    scale = ((1 << bits) - len(taps) - 1) / sum(abs(tap - excess) for tap in taps)
    whole = [round((tap - excess) * scale) for tap in taps]
    if block_dc:
        rest = sum(whole)
        first = (len(whole) - abs(rest)) // 2
        for i in range(first, first + abs(rest)):
            whole[i] -= 1 if rest > 0 else -1
    delay = sum(i * tap * tap for i, tap in enumerate(whole)) / sum(tap * tap for tap in whole)
    return whole, scale / (1 << bits), delay
