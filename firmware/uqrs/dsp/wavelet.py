"""The stationary wavelet transform, one level at a time.

Without decimation a level is one time-invariant filter, so the cascade that leads to it is
multiplied out at start-up. The papers define their levels at 360 Hz; at another rate the
filter is retimed, which keeps its band in hertz.
"""

from array import array

from uqrs.dsp.design import cascade, retimed, trimmed
from uqrs.dsp.fir import Fir

REFERENCE_HZ = 360
_TAIL = 0.004  # taps below this share of the largest are dropped from the ends

# Daubechies' scaling filters.
DB2 = (0.482962913, 0.836516304, 0.224143868, -0.129409523)
DB3 = (0.332670553, 0.806891509, 0.459877502, -0.135011020, -0.085441274, 0.035226292)
DB4 = (0.230377813, 0.714846571, 0.630880768, -0.027983769, -0.187034812, 0.030841382, 0.032883012, -0.010597402)
DB5 = (
    0.160102398, 0.603829270, 0.724308528, 0.138428146, -0.242294887,
    -0.032244870, 0.077571494, -0.006241490, -0.012580752, 0.003335725,
)  # fmt: skip
DB6 = (
    0.111540743, 0.494623890, 0.751133908, 0.315250352, -0.226264694, -0.129766868,
    0.097501606, 0.027522866, -0.031582039, 0.000553842, 0.004777258, -0.001077301,
)  # fmt: skip
DB7 = (
    0.077852054, 0.396539319, 0.729132091, 0.469782287, -0.143906004, -0.224036185, 0.071309219,
    0.080612609, -0.038029937, -0.016574542, 0.012550999, 0.000429578, -0.001801641, 0.000353714,
)  # fmt: skip
DB8 = (
    0.054415842, 0.312871591, 0.675630736, 0.585354684, -0.015829105, -0.284015543, 0.000472485, 0.128747427,
    -0.017369301, -0.044088254, 0.013981028, 0.008746094, -0.004870353, -0.000391740, 0.000675449, -0.000117477,
)  # fmt: skip
NAMES = ("db2", "db3", "db4", "db5", "db6", "db7", "db8")


def named(name: str) -> "tuple[float, ...]":
    return (DB2, DB3, DB4, DB5, DB6, DB7, DB8)[NAMES.index(name)]


def least_hz(level: int) -> float:
    """A rate that holds the whole band of this level's detail, with a fifth to spare."""
    return 2.4 * REFERENCE_HZ / (1 << level)


def _approximation_taps(wavelet: "tuple[float, ...]", level: int) -> "array[float]":
    taps = array("f", [1])
    for j in range(level):
        taps = cascade(taps, list(wavelet)[::-1], 1 << j)
    return taps


def approximation(wavelet: "tuple[float, ...]", level: int, fs: float) -> Fir:
    return Fir(retimed(trimmed(_approximation_taps(wavelet, level), _TAIL), REFERENCE_HZ, fs))


def detail(wavelet: "tuple[float, ...]", level: int, fs: float, droop: float = 0.0) -> Fir:
    if 2 * fs <= least_hz(level):
        raise ValueError("level is %d, whose band a rate of %g Hz does not hold; use a higher level" % (level, fs))
    mirror = [tap if k & 1 else -tap for k, tap in enumerate(wavelet)]
    taps = cascade(_approximation_taps(wavelet, level - 1), mirror, 1 << level - 1)
    return Fir(retimed(trimmed(taps, _TAIL), REFERENCE_HZ, fs), True, droop)
