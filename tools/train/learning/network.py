"""A network in floating point: fitting it, and turning it into the firmware's integer layers.

inputs -> first layer -+- its first few units -> quick log odds
                       +- all its units -> second layer -> full log odds
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tools.train.learning.optimiser import Matrix, Optimiser

UNIT = 64  # the integer that stands for 1 in the inputs and the log odds
HIDDEN_UNIT = 128
_SATURATION = 8191
BATCH = 1024
DECAY = 0.02
QUICK_WEIGHT = 0.3


@dataclass(frozen=True)
class Examples:
    inputs: NDArray[np.int16]
    targets: Matrix  # 0 or 1 for each output, then the example's weight

    @staticmethod
    def joined(parts: "list[Examples]") -> "Examples":
        return Examples(np.concatenate([p.inputs for p in parts]), np.concatenate([p.targets for p in parts]))


class Network:
    """Each matrix ends in a row of biases. `shares` weighs the outputs' losses."""

    def __init__(self, rng: Generator, inputs: int, quick: int, first: int, second: int, shares: list[float]) -> None:
        shapes = ((inputs, first), (quick, len(shares)), (first, second), (second, len(shares)))
        self.layers = [np.vstack([rng.normal(size=s) / np.sqrt(s[0]), np.zeros(s[1])]).astype("f4") for s in shapes]
        self._quick = quick
        self._shares = np.array(shares, np.float32)
        self._optimisers = [Optimiser(layer.shape) for layer in self.layers]

    def forward(self, x: Matrix) -> list[Matrix]:
        """The outputs of the four layers: first, quick, second, full."""
        w1, wq, w2, w3 = self.layers
        first = _linear(x, w1)
        np.maximum(first, 0, out=first)
        second = np.maximum(_linear(first, w2), 0)
        return [first, _linear(first[:, : self._quick], wq), second, _linear(second, w3)]

    def _gradients(self, x: Matrix, targets: Matrix) -> tuple[list[Matrix], float]:
        _, wq, w2, w3 = self.layers
        first, quick, second, full = self.forward(x)
        weight = targets[:, -1:] / np.float32(len(x))
        quick, full = (1 / (1 + np.exp(-np.clip(odds, -20, 20))) - targets[:, :-1] for odds in (quick, full))
        loss = -float(weight[:, 0] @ np.log(1 + 1e-6 - np.abs(full[:, 0])))
        weight = weight * self._shares
        quick *= weight * np.float32(QUICK_WEIGHT)
        full *= weight
        at_second = (full @ w3[:-1].T) * (second > 0)
        at_first = at_second @ w2[:-1].T
        at_first[:, : self._quick] += quick @ wq[:-1].T
        at_first *= first > 0
        pairs = ((x, at_first), (first[:, : self._quick], quick), (first, at_second), (second, full))
        ones = np.ones(len(x), np.float32)
        return [np.vstack([a.T @ error, ones @ error]) for a, error in pairs], loss

    def fit(self, examples: Examples, rates: NDArray[np.float64], rng: Generator) -> float:
        """One step for each learning rate. Returns the mean loss of the first full output."""
        total = 0.0
        for rate in rates.tolist():
            batch = rng.integers(len(examples.inputs), size=BATCH)
            x = np.multiply(examples.inputs.take(batch, axis=0), 1 / UNIT, dtype=np.float32)
            gradients, loss = self._gradients(x, examples.targets.take(batch, axis=0))
            total += loss
            for layer, optimiser, gradient in zip(self.layers, self._optimisers, gradients, strict=True):
                layer -= rate * optimiser.direction(gradient)
                layer *= 1 - rate * DECAY  # biases too, or they grow until the integer layers saturate
        return total / len(rates)

    def check(self, examples: Examples) -> None:
        """Raise unless the integer layers, which saturate, can follow these."""
        first, _, second, _ = self.forward(np.multiply(examples.inputs[:20000], 1 / UNIT, dtype=np.float32))
        if max(np.quantile(layer.max(axis=1), 0.99) for layer in (first, second)) > _SATURATION / HIDDEN_UNIT:
            raise ArithmeticError("the hidden units have outgrown the integer layers")

    def packed(self) -> tuple[bytes, bytes]:
        """As `uqrs.kernels.loop_network` takes it: the quick verdict, and what must run after it for the full one."""
        w1, wq, w2, w3 = self.layers
        quick, first = self._quick, len(w1) - 1
        second = first + w1.shape[1]
        odds = second + w2.shape[1]
        return (
            _layer(w1[:, :quick], 0, first) + _layer(wq, first, odds, last=True),
            _layer(w1[:, quick:], 0, first + quick) + _layer(w2, first, second) + _layer(w3, second, odds, last=True),
        )

    def whole(self) -> tuple[bytes]:
        """Packed without the quick verdict."""
        w1, _, w2, w3 = self.layers
        first = len(w1) - 1
        second = first + w1.shape[1]
        return (_layer(w1, 0, first) + _layer(w2, first, second) + _layer(w3, second, second + w2.shape[1], last=True),)


def _linear(x: Matrix, layer: Matrix) -> Matrix:
    y = x @ layer[:-1]
    y += layer[-1]
    return y


def _layer(layer: Matrix, source: int, target: int, last: bool = False) -> bytes:
    """Each output gets the largest power of two that keeps its weights within a byte."""
    unit = UNIT if last else HIDDEN_UNIT
    scaled = layer[:-1] * unit / (HIDDEN_UNIT if source else UNIT)
    shifts = np.clip(np.floor(np.log2(127 / (np.abs(scaled).max(axis=0) + 1e-9))), 0, 11).astype(int)
    rows = np.clip(np.round(scaled * 2.0**shifts), -127, 127).astype(int).T + 128
    biases = np.round((layer[-1] * unit + 0.5) * 2.0**shifts).astype(int) + (1 << 23)
    packed = bytes([source, len(scaled), target, len(biases), not last, last])
    for bias, shift, row in zip(biases.tolist(), shifts.tolist(), rows.tolist(), strict=True):
        packed += bias.to_bytes(3, "little") + bytes([shift, *row])
    return packed


def source_code(packed: tuple[bytes, ...], command: str) -> str:
    """A weights file for the firmware. Each literal is on continued lines, so that it stands in RAM only once."""
    text = f'"""Generated by `{command}`; `kernels.loop_network` gives the layout."""\n\nNETWORK = (\n'
    for part in packed:
        rows = ("".join(f"\\x{byte:02x}" for byte in part[i : i + 29]) + "\\\n" for i in range(0, len(part), 29))
        text += f'    b"\\\n{"".join(rows)}",\n'
    return text + ")\n"
