"""The classifier's network in floating point, and as the firmware's integer layers."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tools.train.labelling.fitting import Adam, Matrix, softmax
from uqrs.beats.labels import ACTIVATIONS, LABELS

HIDDEN = (32, 16)
BATCH = 512
RATE = 6e-3
# With some sixty patients, it takes much of both to keep the network from learning them by heart.
DECAY = 0.7
INPUT_NOISE = 0.15
UNIT = 128  # the integer that stands for 1 in the hidden units and the outputs

Inputs = NDArray[np.int16]


class Network:
    def __init__(self, inputs: Inputs, rng: Generator) -> None:
        self._mean = inputs[::20].mean(axis=0).astype(np.float32)
        self._scale = (1 / (inputs[::20].std(axis=0) + 8)).astype(np.float32)
        sizes = (inputs.shape[1], *HIDDEN, len(LABELS))
        assert sum(sizes) == ACTIVATIONS
        self.weights = [(rng.normal(size=shape) / np.sqrt(shape[0])).astype(np.float32) for shape in pairwise(sizes)]
        self.biases = [np.zeros(size, np.float32) for size in sizes[1:]]

    def _layers(self, x: Matrix) -> list[Matrix]:
        values = [x]
        for w, b in zip(self.weights[:-1], self.biases, strict=False):
            values.append(np.maximum(values[-1] @ w + b, 0))
        return [*values, values[-1] @ self.weights[-1] + self.biases[-1]]

    def fit(self, inputs: Inputs, classes: NDArray[np.int64], rows: NDArray[np.int64], rng: Generator) -> None:
        """One step for each BATCH of `rows`."""
        adam = Adam(self.weights + self.biases, RATE, DECAY, len(rows) // BATCH)
        noise = rng.standard_normal((16 * BATCH, inputs.shape[1]), dtype=np.float32) * np.float32(INPUT_NOISE)
        for batch in rows.reshape(-1, BATCH):
            at = rng.integers(len(noise) - BATCH)
            *values, scores = self._layers((inputs[batch] - self._mean) * self._scale + noise[at : at + BATCH])
            error = softmax(scores)
            error[np.arange(BATCH), classes[batch]] -= 1
            errors = [error / np.float32(BATCH)]
            for w, value in zip(self.weights[:0:-1], values[:0:-1], strict=True):
                errors.insert(0, (errors[0] @ w.T) * (value > 0))
            adam.step([v.T @ e for v, e in zip(values, errors, strict=True)] + [e.sum(axis=0) for e in errors])

    def packed(self, leanings: tuple[float, ...]) -> bytes:
        """As `uqrs.kernels.loop_network` takes it. `leanings` are added to the outputs."""
        first = self.weights[0] * self._scale[:, None]
        weights = [first * UNIT, *self.weights[1:]]
        biases = [self.biases[0] - self._mean @ first, *self.biases[1:-1], self.biases[-1] + np.array(leanings)]
        packed, source = b"", 0
        for w, b in zip(weights, biases, strict=True):
            last = w is weights[-1]
            packed += bytes([source, len(w), source + len(w), len(b), not last, last])
            source += len(w)
            for column, bias in zip(w.T, b, strict=True):
                # Each output gets the largest power of two that keeps its weights within a byte.
                shift = int(np.clip(np.floor(np.log2(127 / (np.abs(column).max() + 1e-9))), 0, 11))
                packed += (round((bias * UNIT + 0.5) * 2**shift) + (1 << 23)).to_bytes(3, "little")
                packed += bytes([shift, *(np.round(column * 2**shift).astype(int) + 128).tolist()])
        return packed
