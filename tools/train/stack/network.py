"""A network in floating point, laid out as `uqrs.kernels.loop_network` runs it, and its trainer.

All values lie in one column of cells: the inputs, then each layer's outputs. A batch is a column for each example.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tools.train.stack.optimiser import Matrix, Optimiser

UNIT = 64  # the integer that stands for 1 in the inputs and the verdicts

Inputs = NDArray[np.int16]  # a row for each example, as the firmware describes it
Loss = Callable[[Matrix], tuple[float, Matrix]]  # from a verdict's outputs to the loss and its gradient


@dataclass
class Layer:
    inputs: slice
    outputs: slice
    weights: Matrix  # a row for each output, which ends in its bias
    share: float  # of the loss, if the outputs are a verdict; 0 for a hidden layer, which is rectified
    optimiser: Optimiser


class Network:
    """It starts as its inputs alone, and `add` gives it layers."""

    def __init__(self, inputs: int) -> None:
        self.cells = inputs
        self.layers: list[Layer] = []
        # A layer sees (input - centre) * scale.
        self.centre, self.scale = np.zeros(inputs, np.float32), np.full(inputs, 1 / UNIT, np.float32)

    def add(self, rng: Generator, inputs: slice, units: int, share: float = 0) -> slice:
        """Returns the new layer's cells. With a `share` of the loss, they are a verdict."""
        n, outputs = inputs.stop - inputs.start, slice(self.cells, self.cells + units)
        weights = np.column_stack([rng.normal(size=(units, n)) / np.sqrt(n), np.zeros(units)]).astype(np.float32)
        self.layers.append(Layer(inputs, outputs, weights, share, Optimiser(weights.shape)))
        self.cells += units
        return outputs

    def reads_inputs(self, layer: Layer) -> bool:
        return bool(layer.inputs.start < len(self.scale))

    def standardise(self, inputs: Inputs) -> None:
        """For inputs of very different sizes."""
        self.centre[:], self.scale[:] = inputs.mean(axis=0), 1 / (inputs.std(axis=0) + 8)

    def forward(self, inputs: Inputs) -> Matrix:
        """All cells."""
        cells = np.empty((self.cells, len(inputs)), np.float32)
        seen = cells[: len(self.scale)]
        seen[:] = inputs.T
        seen -= self.centre[:, None]
        seen *= self.scale[:, None]
        for layer in self.layers:
            outputs = np.matmul(layer.weights[:, :-1], cells[layer.inputs], out=cells[layer.outputs])
            outputs += layer.weights[:, -1:]
            if not layer.share:
                np.maximum(outputs, 0, out=outputs)
        return cells

    def gradients(self, inputs: Inputs, loss: Loss) -> tuple[float, list[Matrix]]:
        """The last verdict's loss, and the gradient of all verdicts' for each layer."""
        cells, ones = self.forward(inputs), np.ones(len(inputs), np.float32)
        errors = np.empty_like(cells)
        errors[len(self.scale) :] = 0
        values, found = [], []
        for layer in reversed(self.layers):
            if layer.share:
                value, error = loss(cells[layer.outputs])
                values.append(value)
                error *= layer.share
            else:
                error = errors[layer.outputs] * (cells[layer.outputs] > 0)
            found.append(np.column_stack([error @ cells[layer.inputs].T, error @ ones]))
            if not self.reads_inputs(layer):
                errors[layer.inputs] += layer.weights[:, :-1].T @ error
        return values[0], found[::-1]

    def fit(self, batches: Iterable[tuple[Inputs, Loss]], rates: Iterable[float], decay: float) -> float:
        """One step for each learning rate. Returns the mean loss."""
        losses = []
        for rate, batch in zip(map(float, rates), batches, strict=False):
            loss, gradients = self.gradients(*batch)
            losses.append(loss)
            for layer, gradient in zip(self.layers, gradients, strict=True):
                layer.weights -= rate * layer.optimiser.direction(gradient)
                layer.weights *= 1 - rate * decay  # biases too, or they grow until the integer layers saturate
        return float(np.mean(losses))


def chain(rng: Generator, inputs: int, hidden: Sequence[int], outputs: int) -> Network:
    """A network in which each layer reads the one before."""
    network, cells = Network(inputs), slice(0, inputs)
    for units in hidden:
        cells = network.add(rng, cells, units)
    network.add(rng, cells, outputs, 1)
    return network


def falling(peak: float, steps: int, start: float = 0, stop: float = 1) -> NDArray[np.float64]:
    """The learning rates for the part of a schedule from `start` to `stop`. They hold, then fall to nothing."""
    return np.asarray(peak * np.minimum(1, 1.3 * (1 - np.linspace(start, stop, steps))) + 1e-5)
