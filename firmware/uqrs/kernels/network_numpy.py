"""`loop_network` in numpy, for a signal too short to be worth loading numba. Never installed on a board."""

from array import array
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_LARGEST = 8191

Ints = NDArray[np.int32]


@lru_cache
def _layers(net: bytes) -> list[tuple[Ints, Ints, Ints, int]]:
    """Return each layer's weights, biases, shifts and lowest output."""
    layers, at = [], 0
    while at < len(net):
        inputs, outputs, rectified = net[at : at + 3]
        rows = np.frombuffer(net, np.uint8, outputs * (4 + inputs), at + 4).reshape(outputs, -1).astype(np.int32)
        biases = (rows[:, 0] | rows[:, 1] << 8 | rows[:, 2] << 16) - (1 << 23)
        layers.append((rows[:, 4:] - 128, biases, rows[:, 3], 0 if rectified else -_LARGEST))
        at += 4 + rows.size
    return layers


def run(net: bytes, cells: "array[int]", first: int, out: int) -> int:
    """Read the cells from `first` on, and write each layer's outputs from `out` on. Return where the last start."""
    values = np.frombuffer(cells, np.int32)
    for weights, biases, shifts, lowest in _layers(net):
        outputs, inputs = weights.shape
        totals = (weights @ values[first : first + inputs] + biases) >> shifts
        values[out : out + outputs] = np.minimum(np.maximum(totals, lowest), _LARGEST)
        first, out = out, out + outputs
    return first
